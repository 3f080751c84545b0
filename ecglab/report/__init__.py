"""What leaves ecglab: an HTML report, CSV tables and WFDB annotations."""

from ecglab.report.annotations import write_annotations
from ecglab.report.exports import tables, write
from ecglab.report.page import html

__all__ = ["html", "tables", "write", "write_annotations"]
