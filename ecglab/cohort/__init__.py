"""Analyse every recording under a folder into one table, on Dask or in one process."""

from ecglab.cohort.running import run
from ecglab.cohort.table import load

__all__ = ["load", "run"]
