"""The descriptors and verdicts of several series in one table."""

from dataclasses import asdict

import pandas as pd

from ecglab.stats.descriptors import describe
from ecglab.stats.normal import normality
from ecglab.stats.stationary import stationarity


def summarise(series: pd.DataFrame, *, alpha: float = 0.05) -> pd.DataFrame:
    """A row for each column of `series`: its ten descriptors, then its stationarity verdict and tests."""
    rows = [describe(values) | asdict(stationarity(values, alpha=alpha)) for _, values in series.items()]
    return pd.DataFrame(rows, index=series.columns)


def summarise_normality(series: pd.DataFrame, *, alpha: float = 0.05) -> pd.DataFrame:
    """A row for each column of `series`: its normality verdict, skewness, kurtosis and four tests."""
    rows = [asdict(normality(values, alpha=alpha)) for _, values in series.items()]
    return pd.DataFrame(rows, index=series.columns)
