"""The course around the chapters: exercise checks, live figures, student copies, the book and the launchers."""

from ecglab.course.checks import check
from ecglab.course.live import explore

__all__ = ["check", "explore"]
