"""Which patients each model may learn from. Everything else is for testing."""

import os
from pathlib import Path

MODELS = Path(__file__).parents[1] / "ecglab" / "models"

DS1 = ["101", "106", "108", "109", "112", "114", "115", "116", "118", "119", "122", "124", "201", "203", "205", "207", "208", "209", "215", "220", "223", "230"]
DS2 = ["100", "103", "105", "111", "113", "117", "121", "123", "200", "202", "210", "212", "213", "214", "219", "221", "222", "228", "231", "232", "233", "234"]

# The noise stress records are made from 118, so the networks that read the signal leave it out.
# 104 and 107 are paced, and belong to neither of de Chazal's sets.
MITDB_SIGNAL_TRAIN = [name for name in DS1 if name != "118"] + ["104", "107"]

# A database's records in name order: every `period`-th from `offset` is held out.
_HELD_OUT = {"ludb": (5, 4), "qtdb": (2, 0), "svdb": (4, 2), "cinc2017": (2, 1), "afdb": (4, 3)}


def folder(database: str) -> Path:
    if "ECGLAB_DATA" not in os.environ:
        raise SystemExit("Set ECGLAB_DATA to the folder that holds the databases, one subfolder each.")
    return Path(os.environ["ECGLAB_DATA"]) / database


def _records(database: str) -> list[str]:
    return sorted(header.stem for header in folder(database).glob("*.hea"))


def held_out(database: str) -> list[str]:
    period, offset = _HELD_OUT[database]
    return _records(database)[offset::period]


def learned_from(database: str) -> list[str]:
    test = set(held_out(database))
    return [name for name in _records(database) if name not in test]
