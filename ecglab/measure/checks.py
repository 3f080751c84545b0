"""What the functions that take a bare signal ask of it first."""

import numpy as np
from numpy.typing import ArrayLike

from ecglab.errors import InputError


def one_lead(signal: ArrayLike, fs: float) -> np.ndarray:
    """One lead as floats, sampled at a rate that makes sense."""
    try:
        samples = np.asarray(signal)
        samples = samples if samples.dtype.kind == "f" else samples.astype(float)
    except (TypeError, ValueError):
        raise InputError("signal must be an array of numbers, such as recording.lead(0).") from None
    samples = samples[:, 0] if samples.ndim == 2 and samples.shape[1] == 1 else samples
    if samples.ndim != 1 or len(samples) < 2:
        raise InputError(f"signal must be one lead of at least 2 samples; got shape {samples.shape}.")
    if not 0 < fs < np.inf:
        raise InputError(f"fs must be the sampling rate in Hz, such as 360; got {fs!r}.")
    return samples
