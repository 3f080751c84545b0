"""The rows of the reproduction table, and the one rule that gives each its verdict."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

Estimate = tuple[float, float, float]
"""Our figure, and the two ends of its 95% interval."""


@dataclass(frozen=True)
class Target:
    """The values of our figure that would bear the published statement out."""

    low: float
    high: float

    def __str__(self) -> str:
        if np.isinf(self.high):
            return f"at least {self.low:.4g}"
        return f"at most {self.high:.4g}" if np.isinf(self.low) else f"{self.low:.4g} to {self.high:.4g}"

    def verdict(self, low: float, high: float) -> str:
        if self.low <= low and high <= self.high:
            return "holds"
        return "does not hold" if high < self.low or low > self.high else "undecided"


def at_least(value: float) -> Target:
    return Target(value, np.inf)


def at_most(value: float) -> Target:
    return Target(-np.inf, value)


def between(low: float, high: float) -> Target:
    return Target(low, high)


def about(value: float, factor: float = 2.0) -> Target:
    """For a figure published from one example, which other patients can only be expected to come near."""
    return Target(value / factor, value * factor)


def row(
    claim: int,
    statement: str,
    *,
    published: str,
    ours: Estimate,
    target: Target,
    data: str,
    unit: str = "",
    control: bool = False,
) -> dict[str, Any]:
    """One testable statement of a claim. Choose `target` from the published words, before seeing `ours`.

    A `control` row is a stricter or different experiment than the published one. It stands beside the others,
    and does not count towards the claim's verdict.
    """
    figure, low, high = map(float, ours)
    if not 1 <= claim <= 12 or not low <= high or np.isnan(figure):
        raise ValueError(
            f"Claim {claim}, {statement!r}: need a claim from 1 to 12 and (figure, low, high); got {ours}."
        )
    return {
        "claim": claim,
        "statement": statement,
        "published": published,
        "ours": figure,
        "low": low,
        "high": high,
        "unit": unit,
        "data": data,
        "target": str(target),
        "control": control,
        "verdict": target.verdict(low, high),
    }


def table(rows: Iterable[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows))


def bootstrap(*groups: ArrayLike, statistic: Callable[..., Any] = np.median, draws: int = 2000) -> Estimate:
    """`statistic(*groups)` with its percentile interval. Each group's rows, one for each patient, are redrawn."""
    arrays, random = [np.asarray(group) for group in groups], np.random.default_rng(0)
    redrawn = [statistic(*(each[random.integers(len(each), size=len(each))] for each in arrays)) for _ in range(draws)]
    low, high = np.nanquantile(redrawn, [0.025, 0.975])
    return float(statistic(*arrays)), float(low), float(high)


def percent(outcomes: ArrayLike) -> Estimate:
    """The percentage of independent outcomes that are true, with Wilson's interval."""
    from scipy.stats import binomtest

    hits = np.asarray(outcomes, bool)
    interval = binomtest(int(hits.sum()), len(hits)).proportion_ci(method="wilson")
    return 100 * float(hits.mean()), 100 * interval.low, 100 * interval.high
