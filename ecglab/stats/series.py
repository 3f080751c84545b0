"""What every test asks of a series first."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecglab.errors import InputError

FEWEST_VALUES = 30
_FEWEST_EVER = 8


def known_values(series: ArrayLike) -> np.ndarray:
    try:
        values = series.to_numpy(float, na_value=np.nan) if isinstance(series, pd.Series) else np.asarray(series, float)
    except (TypeError, ValueError):
        raise InputError("Expected a series of numbers, such as analysis.avf['R']; it holds other things.") from None
    if values.ndim != 1:
        raise InputError(f"Expected one series of numbers, such as analysis.avf['R']; got shape {values.shape}.")
    return values[np.isfinite(values)]


def is_constant(values: np.ndarray) -> bool:
    """Whether the values differ by no more than rounding."""
    return bool(np.ptp(values) <= 1e-9 * np.abs(values).max())


def check_alpha(alpha: float) -> None:
    if not 0 < alpha < 1:
        raise InputError(f"alpha must be between 0 and 1; got {alpha}.")


def untestable(values: np.ndarray, fewest: int) -> tuple[str, str] | None:
    """The verdict and its reason, if no test can run."""
    if len(values) < (fewest := max(fewest, _FEWEST_EVER)):
        return "too few", f"{len(values)} values are too few to tell; the tests need {fewest}"
    return ("constant", "the values do not vary") if is_constant(values) else None
