"""The cyclic random process: zones, the rhythm function, and the statistics that follow the rhythm."""

from ecglab.cyclic.moments import Moments, estimate_moments, resample_cycles
from ecglab.cyclic.rhythm import discrete_rhythm, rhythm_function
from ecglab.cyclic.variability import amplitude_variability, time_variability
from ecglab.cyclic.zones import ECG_ZONES, Cycles, ecg_cycles

__all__ = [
    "ECG_ZONES",
    "Cycles",
    "Moments",
    "amplitude_variability",
    "discrete_rhythm",
    "ecg_cycles",
    "estimate_moments",
    "resample_cycles",
    "rhythm_function",
    "time_variability",
]
