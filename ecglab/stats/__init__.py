"""Descriptors and statistical tests of beat-to-beat series."""

from ecglab.stats.descriptors import DESCRIPTORS, describe
from ecglab.stats.stationary import Stationarity, stationarity
from ecglab.stats.summary import summarise

__all__ = ["DESCRIPTORS", "Stationarity", "describe", "stationarity", "summarise"]
