"""`detect_beats`: the beats alone, without the rest of the analysis."""

import numpy as np
from numpy.typing import ArrayLike

from ecglab.io import Recording
from ecglab.measure.beats import find_beats
from ecglab.measure.gaps import bridge, outside_gaps
from ecglab.measure.leads import choose_lead
from ecglab.measure.plausibility import has_heartbeat, refuse_too_fast


def detect_beats(signal: ArrayLike, fs: float) -> np.ndarray:
    """Sorted sample numbers of the heartbeats, each at the main deflection of its QRS complex.

    The signal may have any scale, offset and sign. Of several leads, the one that reads best is taken.
    A signal with no heartbeat gives an empty array, and one faster than a human heart raises `InputError`.
    """
    recording = Recording(signal, fs)
    bridged, gaps = bridge(recording.signal[:, choose_lead(recording)])
    found = find_beats(bridged, recording.fs)
    refuse_too_fast(bridged, recording.fs, found.positions)
    samples = np.round(found.positions).astype(np.int64)
    if not has_heartbeat(found.positions, found.unreadable, len(bridged), recording.fs):
        return samples[:0]
    return samples[outside_gaps(gaps, recording.fs, samples)]
