"""The two-level decision: which level the rhythm and the morphology each take, and why."""

from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    from ecglab.analysis.result import Analysis

DISCLAIMER = "This supports research and teaching. It is not a diagnosis."


def _level(function: str, summary: pd.DataFrame) -> dict[str, str]:
    verdict, reason = summary.loc["R", ["verdict", "reason"]]
    level = "express" if verdict in ("stationary", "constant") else "deep"
    return {"level": level, "why": f"The R wave's {function}: {reason}."}


def findings(analysis: "Analysis") -> dict[str, Any]:
    return {
        "rhythm": _level("TVF", analysis.tvf_summary),
        "morphology": _level("AVF", analysis.avf_summary),
        "disclaimer": DISCLAIMER,
    }
