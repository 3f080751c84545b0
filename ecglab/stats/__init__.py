"""Descriptors, statistical tests and regression for beat-to-beat series."""

from ecglab.stats.correlation import autocorrelation
from ecglab.stats.descriptors import DESCRIPTORS as DESCRIPTORS  # for later stages; not public
from ecglab.stats.descriptors import describe
from ecglab.stats.groups import Comparison, adjust_p, compare
from ecglab.stats.normal import Normality, normality, qq_points
from ecglab.stats.power import simulate_series, simulate_tests
from ecglab.stats.regression import Regression, least_squares, logistic
from ecglab.stats.stationary import Stationarity, stationarity
from ecglab.stats.summary import summarise, summarise_normality

__all__ = [
    "Comparison",
    "Normality",
    "Regression",
    "Stationarity",
    "adjust_p",
    "autocorrelation",
    "compare",
    "describe",
    "least_squares",
    "logistic",
    "normality",
    "qq_points",
    "simulate_series",
    "simulate_tests",
    "stationarity",
    "summarise",
    "summarise_normality",
]
