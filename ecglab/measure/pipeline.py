"""From one lead to its cleaned signal, beat table and episodes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecglab.errors import InputError
from ecglab.measure.artefacts import is_artefact
from ecglab.measure.cleaning import clean
from ecglab.measure.episodes import episode_table
from ecglab.measure.gaps import bridge, flat_stretches
from ecglab.measure.methods import METHODS, Progress
from ecglab.measure.table import beat_table, with_intervals
from ecglab.measure.windows import merge, touches

_SHORTEST_S = 1.0
_QRS_HALF_S = 0.05


@dataclass(frozen=True)
class Measurement:
    signal: np.ndarray
    beats: pd.DataFrame
    episodes: pd.DataFrame


def _hide_damaged_waves(bounds: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    bounds = bounds.copy()
    for on in (0, 4):
        bounds[touches(gaps, bounds[:, on], bounds[:, on + 1]), on : on + 2] = np.nan
    return bounds


def measure_lead(
    signal: np.ndarray, fs: float, *, method: str = "ecglab", progress: Progress = lambda share: None
) -> Measurement:
    """Clean one lead, mark its beats and waves, measure and label them, and find its episodes."""
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(map(repr, METHODS))}; got {method!r}.")
    if len(signal) < _SHORTEST_S * fs:
        raise InputError(f"The signal is {len(signal) / fs:.2g} s long at {fs:g} Hz, too short to hold a heartbeat.")
    raw, gaps = bridge(signal)
    cleaned = clean(raw, fs)
    marks = METHODS[method](raw, cleaned, fs, progress)
    gaps = merge(np.concatenate([gaps, flat_stretches(raw, fs, len(marks.positions))]))
    real = ~touches(gaps[gaps[:, 1] - gaps[:, 0] > _QRS_HALF_S * fs], marks.positions, marks.positions)
    positions, bounds = marks.positions[real], _hide_damaged_waves(marks.bounds[real], gaps)
    unreadable = merge(np.concatenate([gaps, marks.unreadable]))
    readable = ~touches(unreadable, positions - _QRS_HALF_S * fs, positions + _QRS_HALF_S * fs)
    if not readable.any():
        raise InputError("No heartbeat was found. Check that this is an ECG waveform, and its lead and sampling rate.")

    beats = with_intervals(beat_table(cleaned, fs, positions, bounds), unreadable / fs)
    beats["valid"] = readable & ~is_artefact(cleaned, fs, positions, beats["label"].isin(["V", "F"]).to_numpy())
    cleaned[~np.isfinite(signal)] = np.nan
    return Measurement(cleaned, beats, episode_table({"unreadable": unreadable / fs}))
