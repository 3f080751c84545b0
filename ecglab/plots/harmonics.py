"""The Fourier spectra of a cycle."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from ecglab.analysis import Analysis
from ecglab.cyclic import Moments, Spectrum, fourier
from ecglab.plots.charts import bars
from ecglab.plots.layouts import stack
from ecglab.plots.mean_cycles import _moments


def spectrum(
    data: Spectrum | Mapping[str, Spectrum], *, harmonics: int = 40, units: str = "mV", **options: Any
) -> go.Figure:
    """Amplitudes of harmonics 1 to `harmonics`, of one spectrum or several by name. Harmonic 0 is only the level."""
    named = data if isinstance(data, Mapping) else {"": data}
    table = pd.DataFrame({name: pd.Series(each.amplitude) for name, each in named.items()}).loc[1:harmonics]
    about: dict[str, Any] = {"xlabel": "Harmonic (turns in a cycle)", "ylabel": f"Amplitude ({units})"}
    return bars(table, title=options.pop("title", "The amplitude spectrum"), **about | options)


def spectra(data: Analysis | Moments, *, harmonics: int = 40, units: str = "mV", **options: Any) -> go.Figure:
    """The amplitude spectra of the mean cycle and of the variance function."""
    if isinstance(data, Analysis):
        return spectra(_moments(data), harmonics=harmonics, units=data.units, **{"source": data} | options)
    mean = spectrum(fourier(data.mean), harmonics=harmonics, units=units, title="Mean cycle", height=320)
    spread = spectrum(fourier(data.variance), harmonics=harmonics, units=f"{units}²", title="Variance", height=320)
    return stack(mean, spread, title=options.pop("title", "Amplitude spectra"), **options)
