"""A figure as the JSON that plotly.js reads.

Plotly's own `to_json` copies the figure and inspects every leaf, which takes longer than making the figure.
"""

import json
from base64 import b64encode
from typing import Any

import numpy as np
import plotly.graph_objects as go


def _encoded(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.ndim == 1 and len(value):
        kind = "f4" if value.dtype == np.float32 else "f8"
        return {"dtype": kind, "bdata": b64encode(value.astype(f"<{kind}").tobytes()).decode()}
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufUO":
        return value.tolist()
    raise TypeError


def figure_json(figure: go.Figure) -> str:
    try:
        return json.dumps({"data": figure._data, "layout": figure._layout}, default=_encoded, allow_nan=False)
    except (TypeError, ValueError):  # Dates, pictures and stray NaNs need plotly's care.
        return figure.to_json(validate=False)
