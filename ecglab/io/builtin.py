"""The real recording that is always at hand."""

from importlib.metadata import distribution
from pathlib import Path

import numpy as np

from ecglab.io.recording import Recording


def _toy_ecg() -> tuple[np.ndarray, float]:
    # Importing sleepecg takes over a second, which every dashboard would wait for, so its file is read where it lies.
    path = Path(str(distribution("sleepecg").locate_file("sleepecg/data/ecg.npz")))
    if path.is_file():
        with np.load(path) as stored:
            return stored["ecg"], 360
    import sleepecg

    return sleepecg.get_toy_ecg()


def example() -> Recording:
    """Five minutes of MIT-BIH record 208, from sample 422,820: many ventricular beats, and some artefact."""
    return Recording(*_toy_ecg(), leads=["MLII"], name="MIT-BIH 208, built-in excerpt")
