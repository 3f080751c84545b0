"""How large a recording may be. Readers ask here before they allocate."""

import math

from ecglab.errors import InputError

MAX_DAYS = 8
MAX_VALUES = 1_000_000_000
MAX_TEXT_BYTES = 30 * 10**9
MAX_WORKBOOK_BYTES, MAX_WORKBOOK_CELLS = 10**9, 20_000_000
BLOCK_VALUES = 2_000_000


def check_bytes(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{name} is too large: {size / 1e6:,.0f} MB, where the limit is {limit / 1e6:,.0f} MB. "
            "Split it, or save it as EDF or .npy."
        )


def check_values(name: str, values: int) -> None:
    if values > MAX_VALUES:
        raise InputError(f"{name} is too large: {values:,} values, where the limit is {MAX_VALUES:,}. Split it.")


def check_size(name: str, samples: float, leads: int, fs: float) -> None:
    days = samples / fs / 86_400
    if days > MAX_DAYS or samples * leads > MAX_VALUES:
        raise InputError(
            f"{name} is too large: {days:.3g} days, and {samples * leads:.3g} values in all leads. The limits are "
            f"{MAX_DAYS} days and {MAX_VALUES:,} values. Split it, or check its header and its time column."
        )


def sample_range(name: str, samples: int, fs: float, start_s: float, end_s: float | None) -> tuple[int, int]:
    """The first sample and the one after the last, of the part of a recording that was asked for."""
    start = round(start_s * fs) if math.isfinite(start_s) else -1
    stop = samples if end_s is None else round(min(end_s * fs, samples)) if end_s > 0 else 0
    if not 0 <= start < stop:
        end = "the end" if end_s is None else f"{end_s:g} s"
        raise InputError(
            f"Cannot crop from {start_s:g} s to {end}: {name} lasts {samples / fs:g} s. "
            "Choose start_s and end_s within it."
        )
    return start, stop
