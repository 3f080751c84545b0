"""Fewer points for the screen, with every peak kept."""

import numpy as np

MOST_POINTS = 4000


def peak_indices(values: np.ndarray, most: int = MOST_POINTS) -> np.ndarray:
    """Sorted indices of about `most` values: the ends, and the lowest and highest of each equal stretch.

    A stretch with only missing values keeps one of them, so that a gap stays a gap.
    """
    count = len(values)
    if count <= most:
        return np.arange(count)
    width = -(-2 * count // most)
    whole = count - count % width
    kept = [np.array([0, count - 1])]
    for first, rows in ((0, values[:whole].reshape(-1, width)), (whole, values[whole:][None])):
        if not rows.size:
            continue
        low, high = rows.argmin(axis=1), rows.argmax(axis=1)
        for row in np.flatnonzero(np.isnan(rows[np.arange(len(rows)), low])):
            if not np.isnan(rows[row]).all():
                low[row], high[row] = np.nanargmin(rows[row]), np.nanargmax(rows[row])
        starts = first + width * np.arange(len(rows))
        kept += [starts + low, starts + high]
    return np.unique(np.concatenate(kept))


def evenly(count: int, most: int) -> np.ndarray:
    """At most `most` indices, spread evenly over `count`."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
