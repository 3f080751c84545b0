"""Time and peak memory for a day of signal, and for a tenth of it: `python -m benchmarks.holter`.

ecglab reads a two-lead WFDB file, analyses it, saves it and writes its report. NeuroKit2 takes its fastest route
(clean, peaks, prominence) on one lead of the tenth; `--peer-day` gives it the whole day too, which needs about 6 GB.
Each run is a process of its own. Linux and macOS only.
"""

import argparse
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import ecglab


def _write(folder: Path, hours: float) -> Path:
    """The built-in five minutes, over and over."""
    counts = np.round(ecglab.example().lead(0) * 200).astype("<i2")
    repeats, piece = round(hours * 12), np.column_stack([counts, counts // 2]).tobytes()
    with (folder / "day.dat").open("wb") as file:
        for _ in range(repeats):
            file.write(piece)
    leads = "".join(f"day.dat 16 200/mV 16 0 0 0 0 {lead}\n" for lead in ("MLII", "V1"))
    (folder / "day.hea").write_text(f"day 2 360 {repeats * len(counts)}\n{leads}")
    return folder / "day"


def _ecglab(path: Path) -> None:
    ecglab.report.write(ecglab.analyze(ecglab.read(path), progress=False), path.parent / "out")


def _neurokit(path: Path) -> None:
    import neurokit2 as nk

    cleaned = nk.ecg_clean(ecglab.read(path).lead(0).astype(float), sampling_rate=360)
    peaks = nk.ecg_peaks(cleaned, sampling_rate=360)[1]["ECG_R_Peaks"]
    nk.ecg_delineate(cleaned, peaks, sampling_rate=360, method="prominence")


def _cost(job: Callable[[Path], None], path: Path) -> tuple[float, float]:
    start = time.perf_counter()
    job(path)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.perf_counter() - start, peak / (1e6 if sys.platform == "darwin" else 1e3)


def main(peer_day: bool) -> None:
    for hours in (2.4, 24):
        with tempfile.TemporaryDirectory() as folder:
            path, costs = _write(Path(folder), hours), []
            for system, job in (("ecglab", _ecglab), ("NeuroKit2", _neurokit))[: 2 if peer_day or hours < 24 else 1]:
                with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                    costs.append(pool.submit(_cost, job, path).result())
                print(f"{hours:>4} h  {system:<10} {costs[-1][0]:6.1f} s  {costs[-1][1]:6,.0f} MB", flush=True)
            if len(costs) == 2:
                print(
                    "        NeuroKit2 over ecglab: time {:.2f}, memory {:.2f}".format(*np.divide(costs[1], costs[0]))
                )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-day", action="store_true")
    main(**vars(parser.parse_args()))
