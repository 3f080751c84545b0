"""Analyse every recording under a folder into one table, on Dask or in one process."""

from ecglab.cohort.running import Summary, run
from ecglab.cohort.table import load

__all__ = ["Summary", "load", "run"]
