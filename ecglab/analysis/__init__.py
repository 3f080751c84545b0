"""The whole analysis of one recording."""

from ecglab.analysis.pipeline import analyze
from ecglab.analysis.result import Analysis, load

__all__ = ["Analysis", "analyze", "load"]
