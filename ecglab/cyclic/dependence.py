"""The correlations within a cycle and from one cycle to the next, as a first-order autoregression."""

from dataclasses import dataclass

import numpy as np

_PAIRS_FOR_A_PREDICTOR, _MOST_COMPONENTS = 10, 12
_MOST_MEMORY = 0.9995


@dataclass(frozen=True, eq=False)
class Dependence:
    """A cycle's standardised durations and amplitudes are `scores @ loadings`, with uncorrelated unit scores.

    The score along each row of `past` foretells the next cycle's along that row of `future`, with correlation `memory`.
    """

    loadings: np.ndarray
    past: np.ndarray
    future: np.ndarray
    memory: np.ndarray

    def draw(self, count: int, random: np.random.Generator) -> np.ndarray:
        """Standard normal values with these correlations, a row for each of `count` cycles in a row."""
        scores = random.standard_normal((count, len(self.loadings)))
        shrink = 1 - np.sqrt(1 - self.memory**2)
        scores[1:] -= (scores[1:] @ self.future.T * shrink) @ self.future
        for row in range(1, count):
            scores[row] += (self.past @ scores[row - 1] * self.memory) @ self.future
        return scores @ self.loadings


def fit_dependence(durations: np.ndarray, amplitudes: np.ndarray, follows: np.ndarray) -> Dependence:
    """`follows[i]` says whether cycle i + 1 starts where cycle i ends."""
    table = np.hstack([durations, amplitudes])
    spread = table.std(axis=0)
    varies = spread > 1e-12 * np.abs(table).max(axis=0)
    standard = np.divide(table - table.mean(axis=0), spread, out=np.zeros_like(table), where=varies)
    left, sizes, right = np.linalg.svd(standard / np.sqrt(len(table)), full_matrices=False)
    real = sizes > 1e-7
    scores, loadings = left[:, real] * np.sqrt(len(table)), sizes[real, None] * right[real]
    pairs = np.flatnonzero(follows)
    if not len(pairs) or not real.any():
        nothing = np.empty((0, len(loadings)))
        return Dependence(loadings, nothing, nothing, np.empty(0))

    # With a predictor for every cycle it would replay the record. So they are few, the most telling first:
    # the last sample, which joins the cycles up, the cycle's length, the zones, and the main components.
    zones = durations.shape[1]
    by_zone = loadings[:, :zones].T
    predictors = np.vstack(
        [loadings[:, -1], spread[:zones] @ by_zone, by_zone, np.eye(len(loadings))[:_MOST_COMPONENTS]]
    )
    _, weights, basis = np.linalg.svd(predictors[: 1 + len(pairs) // _PAIRS_FOR_A_PREDICTOR], full_matrices=False)
    basis = basis[weights > 1e-9]
    slopes = np.linalg.lstsq(scores[pairs] @ basis.T, scores[pairs + 1], rcond=None)[0]
    turn, memory, future = np.linalg.svd(slopes, full_matrices=False)
    return Dependence(loadings, turn.T @ basis, future, np.minimum(memory, _MOST_MEMORY))
