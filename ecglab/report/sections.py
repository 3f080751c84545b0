"""Each topic of an analysis as figures and HTML. The report shows them in turn, and the workbench as tabs."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ecglab import measure, plots, stats
from ecglab.analysis import Analysis
from ecglab.analysis.summary import clock
from ecglab.measure.episodes import seconds_of
from ecglab.plots.theme import EPISODE_NAMES
from ecglab.report import markup
from ecglab.report.markup import heading, paragraph

_MOST_ROWS = 12
_NO_CYCLE = "There is no complete, valid cycle. A cycle needs two readable beats in a row."
_ABOUT = {
    "AVF": "The change in a wave's amplitude since the last valid beat",
    "TVF": "The time from a wave's peak to the same peak in the next beat",
}
_DESCRIPTOR_NAMES = {"std": "SD", "min": "Minimum", "max": "Maximum", "kurtosis": "Excess kurtosis"}
_HRV_NAMES = {
    "n_intervals": "Normal-to-normal (NN) intervals",
    "mean_nn_ms": "Mean NN (ms)",
    "sdnn_ms": "SDNN (ms)",
    "rmssd_ms": "RMSSD (ms)",
    "pnn50_percent": "pNN50 (%)",
    "sd1_ms": "Poincaré SD1 (ms)",
    "sd2_ms": "Poincaré SD2 (ms)",
    "lf_ms2": "LF power (ms²)",
    "hf_ms2": "HF power (ms²)",
    "lf_hf": "LF/HF",
}
_PATTERN_NAMES = {
    "total": "Beats",
    "couplets": "Couplets (2 in a row)",
    "salvos": "Salvos (3 to 7)",
    "tachycardias": "Tachycardias (8 or more)",
    "longest_run": "Longest run (beats)",
    "bigeminies": "Bigeminy repeats",
    "bigeminy_episodes": "Bigeminy episodes",
    "trigeminies": "Trigeminy repeats",
    "trigeminy_episodes": "Trigeminy episodes",
}
_KIND_NAMES = {"ventricular": "Ventricular", "supraventricular": "Supraventricular"}


@dataclass(frozen=True)
class Section:
    figures: tuple[go.Figure, ...]
    text: str


def first_rows(table: pd.DataFrame, what: str) -> str:
    more = f"These are {_MOST_ROWS} of {len(table):,} {what}. The exported tables have them all."
    return markup.table(table.head(_MOST_ROWS)) + (paragraph(more, "hint") if len(table) > _MOST_ROWS else "")


def headline(analysis: Analysis) -> str:
    rate, patterns = measure.heart_rate(analysis.beats), analysis.ectopy
    af_s = seconds_of(analysis.episodes, "af")
    return markup.tiles(
        {
            "Duration": clock(analysis.recording.duration_s),
            "Beats": len(analysis.beats),
            "Heart rate": rate and f"{rate:.0f} bpm",
            "Ventricular beats": patterns["ventricular"]["total"],
            "Supraventricular beats": patterns["supraventricular"]["total"],
            "Atrial fibrillation": clock(af_s) if af_s else "none found",
            "Most serious pattern": patterns["category"],
        }
    )


def notes(analysis: Analysis) -> str:
    return "".join(paragraph(warning, "note") for warning in analysis.warnings)


def cycles(analysis: Analysis) -> Section:
    if analysis.moments is None:
        return Section((), paragraph(_NO_CYCLE))
    kept = analysis.cycles[analysis.cycles.valid]
    durations = kept.durations * 1000
    zones = pd.DataFrame({"Mean (ms)": durations.mean(), "SD (ms)": durations.std()})
    zones["Start imputed"] = [f"{share:.0%}" for share in kept.imputed.mean(axis=0)]
    figure = plots.stack(
        plots.cycles(analysis, height=480),
        plots.variance(analysis, height=330),
        title="Cycles, aligned zone by zone",
        height=560,
    )
    about = (
        "Each cycle is stretched, zone by zone, to the mean durations, so that like is averaged with like. "
        "Ectopic beats are included. Where a beat lacks a wave, its zone starts at the record's usual offset."
    )
    text = heading("Zone durations") + markup.table(zones.rename_axis("Zone")) + paragraph(about, "hint")
    return Section((figure,), text)


def spectra(analysis: Analysis) -> Section:
    return Section((), paragraph(_NO_CYCLE))


def variability(analysis: Analysis, function: str, waves: str) -> Section:
    """`function` is "AVF" or "TVF". The figure has the given waves, and the tables all five."""
    is_avf = function == "AVF"
    summary, units = (analysis.avf_summary, analysis.units) if is_avf else (analysis.tvf_summary, "s")
    figure = (plots.avf if is_avf else plots.tvf)(analysis, waves)
    names = {name: _DESCRIPTOR_NAMES.get(name, name.capitalize()) for name in stats.DESCRIPTORS}
    unit = dict.fromkeys(names, f" ({units})") | {"variance": f" ({units}²)", "kurtosis": "", "skewness": ""}
    # Three figures of the largest spread are as fine as any of these can be read.
    spread = summary["std"].max()
    decimals = int(np.clip(3 - np.floor(np.log10(spread)), 0, 5)) if spread > 0 else 3
    shown = {name: summary[name].map(partial(markup.fixed, decimals=decimals)) for name in names}
    shown |= {name: summary[name].map(partial(markup.fixed, decimals=2)) for name in ("kurtosis", "skewness")}
    shown["variance"] = summary["variance"]
    descriptors = pd.DataFrame({names[name] + unit[name]: values for name, values in shown.items()}).T
    tests = pd.DataFrame(
        {
            "Values": summary["n"],
            "Halves alike, p": summary["ks_p"].map(markup.p_value),
            "Unit root, p": summary["adf_p"].map(markup.p_value),
            "Stationarity": summary["verdict"],
        }
    )
    about = (
        f"{_ABOUT[function]}. It is called stationary when the Kolmogorov-Smirnov test finds its halves alike "
        "and the Dickey-Fuller test rules out a unit root, both at α = 0.05."
    )
    left = heading("Descriptors") + markup.table(descriptors.rename_axis("Wave"))
    right = heading("Tests") + markup.table(tests.rename_axis("Wave")) + paragraph(about, "hint")
    return Section((figure,), markup.side_by_side(left, right))


def hrv(analysis: Analysis) -> Section:
    values, reasons = analysis.hrv, analysis.hrv["unavailable"]
    shown = {name: reasons.get(key, values[key]) for key, name in _HRV_NAMES.items()}
    about = "Only intervals between two valid normal beats count, and no difference is taken across any other beat."
    figures = () if values["rmssd_ms"] is None else (plots.hrv(analysis, height=440),)
    return Section(figures, markup.pairs(shown) + paragraph(about, "hint"))


def ectopy(analysis: Analysis) -> Section:
    patterns = analysis.ectopy
    counts = pd.DataFrame({name: patterns[kind] for kind, name in _KIND_NAMES.items()}).loc[list(_PATTERN_NAMES)]
    text = paragraph(f"Category: {patterns['category']}", "lead")
    text += paragraph(f"The most serious pattern among {patterns['n_beats']:,} valid beats.", "hint")
    text += markup.table(counts.rename(_PATTERN_NAMES))
    if len(episodes := analysis.episodes):
        lengths = episodes["end_s"] - episodes["start_s"]
        listed = pd.DataFrame({"From": episodes["start_s"].map(markup.timestamp), "Lasts": lengths.map(clock)})
        listed.index = pd.Index([EPISODE_NAMES.get(kind, kind) for kind in episodes["kind"]], name="Kind")
        longest_first = listed.iloc[(-lengths).argsort(kind="stable")]
        text += heading("Episodes, longest first") + first_rows(longest_first, "episodes")
    grouped = counts.drop(["total", "longest_run", "bigeminies", "trigeminies"]).rename(_PATTERN_NAMES)
    if not grouped.to_numpy().any():
        return Section((), text)
    colours = dict(zip(counts, (plots.LABEL_COLOURS["V"], plots.LABEL_COLOURS["S"]), strict=True))
    about: dict[str, Any] = {"title": "Patterns of ectopic beats", "source": analysis, "xlabel": "Count", "height": 440}
    return Section((plots.bars(grouped, horizontal=True, numbers=",.0f", colours=colours, **about),), text)


def findings(analysis: Analysis) -> Section:
    found = analysis.findings
    parts = [heading(name.capitalize()) + paragraph(found[name]["why"]) for name in ("rhythm", "morphology")]
    return Section((), markup.side_by_side(*parts) + paragraph(found["disclaimer"], "hint"))
