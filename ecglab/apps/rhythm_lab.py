"""The rhythm lab: move a simulated heart's rhythm, noise and filter, and compare two ways of averaging it."""

from dataclasses import asdict
from typing import Any

import ipywidgets as widgets
import numpy as np
import plotly.graph_objects as go

from ecglab import cyclic, plots
from ecglab.apps.canvas import Canvas
from ecglab.apps.rhythm_lab_model import DURATION_S, FILTERS, FS, PRESETS, Experiment, Settings, run
from ecglab.apps.shell import Dashboard, card, columns, row, styled
from ecglab.plots.theme import INK, unvalidated
from ecglab.report import markup

_SLIDERS: dict[str, dict[str, tuple[str, float, float, float]]] = {
    "Heart": {
        "rate_bpm": ("Rate (bpm)", 30, 220, 5),
        "variability": ("Rhythm variability (%)", 0, 20, 0.5),
        "ventricular": ("Ventricular beats (%)", 0, 50, 1),
        "atrial": ("Early atrial beats (%)", 0, 50, 1),
        "af": ("Time in AF (%)", 0, 100, 5),
    },
    "Noise": {
        "drift_mv": ("Baseline drift (mV)", 0, 1, 0.05),
        "mains_mv": ("Mains hum (mV)", 0, 0.5, 0.05),
        "muscle_mv": ("Muscle noise (mV)", 0, 0.2, 0.01),
    },
    "Filter": {
        "high_pass_hz": ("High-pass (Hz)", 0.05, 3, 0.05),
        "low_pass_hz": ("Low-pass (Hz)", 10, 100, 5),
    },
}
_WINDOW_S, _HARMONICS = 6.0, 40
_OWN_SETTINGS = "Your own settings. Click the rhythm function to see that part of the signal."
_COMPACT = {"margin": {"l": 56, "r": 12, "t": 36, "b": 44}, "showlegend": False}


def _slider(label: str, low: float, high: float, step: float) -> widgets.FloatSlider:
    digits = ".0f" if step >= 1 else ".1f" if step >= 0.1 else ".2f"
    return widgets.FloatSlider(
        low, description=label, min=low, max=high, step=step, readout_format=digits, continuous_update=False
    )


def _panel(title: str, height: int = 220) -> dict[str, Any]:
    return {"title": title, "height": height, "layout": dict(_COMPACT)}


def _mean(title: str, moments: cyclic.Moments, found: Experiment, ylim: tuple[float, float]) -> go.Figure:
    spread, true = np.sqrt(moments.variance), found.true
    # A high-pass filter removes the cycle's level, which means nothing. The true curve is set on the same PQ segment.
    level = found.adaptive.by_zone().loc["PQ", "mean"] - true.by_zone().loc["PQ", "mean"]
    return plots.lines(
        {"mean": (1000 * moments.time_s, moments.mean), "true": (1000 * true.time_s, true.mean + level)},
        bands={"mean": (moments.mean - spread, moments.mean + spread)},
        dashed=["true"],
        colours={"true": plots.PALETTE[1]},
        xlabel="Time in the cycle (ms)",
        ylabel="Amplitude (mV)",
        ylim=ylim,
        **_panel(title),
    )


def _figures(found: Experiment) -> dict[str, go.Figure]:
    means = (found.adaptive, found.fixed, found.true)
    low = min((each.mean - np.sqrt(each.variance)).min() for each in means)
    high = max((each.mean + np.sqrt(each.variance)).max() for each in means)
    ylim = min(low, -0.4) - 0.05, max(high, 1.2) + 0.05
    typical, rhythm = found.rhythm.median(), found.rhythm.dropna()
    axes: dict[str, Any] = {"xlabel": "Time (s)", "ylabel": "T(t, 1) (s)", "xlim": (0, DURATION_S)}
    room = min(0.7 * typical, 0.95 * rhythm.min()), max(1.3 * typical, 1.05 * rhythm.max())
    spectrum, true = cyclic.fourier(found.adaptive.mean), cyclic.fourier(found.true.mean).amplitude[1 : _HARMONICS + 1]
    harmonics = plots.spectrum(spectrum, harmonics=_HARMONICS, xlabel="Harmonic", **_panel("Its harmonics"))
    line = {"color": plots.PALETTE[1], "dash": "dash", "width": 2}
    harmonics.add_scatter(x=np.arange(1, len(true) + 1), y=true, mode="lines", line=line, name="true")
    return {
        "rhythm": plots.lines(rhythm, colours={"": INK}, ylim=room, **axes, **_panel("The rhythm function", 200)),
        "fixed": _mean("Fixed-period mean", found.fixed, found, ylim),
        "adaptive": _mean("Rhythm-adaptive mean", found.adaptive, found, ylim),
        "harmonics": harmonics,
    }


def _verdicts(found: Experiment) -> str:
    verdicts = found.verdicts()
    verdicts["std"] = [f"{1000 * value:.0f} {unit}" for value, unit in zip(verdicts["std"], ("ms", "µV"), strict=True)]
    verdicts.columns = ["SD", "Stationarity", "Because", "Normality"]
    verdicts.index = ["RR intervals (TVF)", "Changes of R (AVF)"]
    return markup.table(verdicts.rename_axis("Tests at α = 0.05"))


def _tiles(found: Experiment) -> str:
    height = np.ptp(found.true.mean)
    return markup.tiles(
        {
            "Height kept, fixed period": f"{np.ptp(found.fixed.mean) / height:.0%}",
            "Height kept, adaptive": f"{np.ptp(found.adaptive.mean) / height:.0%}",
            "Variance, fixed ÷ adaptive": f"{found.fixed.variance.mean() / found.adaptive.variance.mean():.1f}×",
            "Harmonics for 95% of the power": cyclic.fourier(found.adaptive.mean).harmonics_for(0.95),
        }
    )


class RhythmLab:
    experiment: Experiment

    def __init__(self) -> None:
        self.board = board = Dashboard("Rhythm lab", "A simulated ECG, averaged at a fixed period and along its rhythm")
        self.seed, self.start_s = 0, 0.0
        self.controls = {name: _slider(*each) for group in _SLIDERS.values() for name, each in group.items()}
        self.controls["filter"] = widgets.Dropdown(options=FILTERS)
        self.preset = widgets.ToggleButtons(options=list(PRESETS))
        self.note, self.tiles, self.verdicts = widgets.HTML(), widgets.HTML(), widgets.HTML()
        names = ("signal", "rhythm", "fixed", "adaptive", "harmonics")
        self.canvases = {name: styled(Canvas(displayModeBar=False), name) for name in names}
        signal, rhythm, *means = self.canvases.values()
        rhythm.on_press(board.guard(self._look_at))
        board.watch(self.controls.values(), self._moved)
        board.watch([self.preset], self._load_preset)

        panel = []
        for title, group in _SLIDERS.items():
            heading = widgets.HTML(f"<b>{title}</b>")
            panel += [row(heading, self.controls["filter"]) if title == "Filter" else heading]
            panel += [self.controls[name] for name in group]
        again = board.button("Draw again", self._draw_again, hint="The same settings, with other random numbers")
        key = "Purple: AF. Band: ± 1 SD. Dashed: the truth, before noise and filter. Wave borders are the simulator's."
        results = card(
            columns(signal, rhythm, widths="3fr 2fr"),
            columns(*means),
            widgets.HTML(markup.paragraph(key, "hint")),
            self.tiles,
            self.verdicts,
        )
        self.widget = board.page(self.preset, self.note, columns(card(*panel, again), results, widths="230px 1fr"))
        with board.working():
            self._load_preset()

    def _load_preset(self) -> None:
        settings, note = PRESETS[self.preset.value]
        for name, value in asdict(settings).items():
            self.controls[name].value = value
        self.seed = 0
        self._redraw(aim=True)
        self.note.value = markup.paragraph(note, "note")

    def _moved(self) -> None:
        self._redraw(aim=False)
        self.preset.value = None
        self.note.value = markup.paragraph(_OWN_SETTINGS, "note")

    def _draw_again(self) -> None:
        self.seed += 1
        self._redraw(aim=False)

    @unvalidated()
    def _redraw(self, aim: bool) -> None:
        settings = Settings(**{name: control.value for name, control in self.controls.items()})
        found = run(settings, self.seed)
        figures, tiles, verdicts = _figures(found), _tiles(found), _verdicts(found)
        self.experiment, self.tiles.value, self.verdicts.value = found, tiles, verdicts
        for name in _SLIDERS["Filter"]:
            self.controls[name].disabled = settings.filter == "None"
        for name, figure in figures.items():
            self.canvases[name].show(figure)
        # A preset opens on what it is about: the onset of AF, or else the first ectopic beat.
        events = [*found.ecg.episodes["start_s"], *found.ecg.beats.query("label != 'N'")["time_s"], 0.0]
        self._look_at(events[0] if aim else self.start_s + _WINDOW_S / 2)

    @unvalidated()
    def _look_at(self, time_s: float) -> None:
        self.start_s = float(np.clip(time_s - _WINDOW_S / 2, 0, DURATION_S - _WINDOW_S))
        window, ecg = (self.start_s, self.start_s + _WINDOW_S), self.experiment.ecg
        marks: dict[str, Any] = {"beats": ecg.beats[["sample", "label"]], "episodes": ecg.episodes}
        self.canvases["signal"].show(
            plots.signal(
                self.experiment.signal, FS, window[0], window[1], **marks, **_panel("The simulated signal", 200)
            )
        )
        self.canvases["rhythm"].highlight = list(window)


def rhythm_lab() -> widgets.Widget:
    """The page, opened on its first preset."""
    return RhythmLab().widget
