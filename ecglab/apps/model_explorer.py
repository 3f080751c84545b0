"""The model explorer: which features and models tell the four classes apart, where they err, and why."""

from typing import Any

import ipywidgets as widgets
import pandas as pd

from ecglab import learn, plots, tables
from ecglab.apps.canvas import Canvas
from ecglab.apps.model_explorer_records import Records
from ecglab.apps.shell import Dashboard, Tabs, columns, row, styled
from ecglab.plots.theme import unvalidated
from ecglab.report import markup

_PUBLISHED_ACCURACY = 0.9187
_HEADINGS = {"accuracy": "Accuracy", "auc": "AUC", "recall": "Recall", "precision": "Precision", "f1": "F1"}
_HEADINGS |= {"kappa": "Kappa", "mcc": "MCC"}


def _canvas(name: str) -> Canvas:
    return styled(Canvas(displayModeBar=False), name)


class _Ladder:
    def __init__(self, source: str, commonest: float) -> None:
        self._source, self._commonest = source, commonest
        self.canvas, self.text = _canvas("ladder"), widgets.HTML()
        self.widget = columns(self.canvas, self.text, widths="7fr 3fr")

    @unvalidated()
    def draw(self) -> None:
        rungs = tables.load("four_class_ladder")
        rungs.index = pd.Index(
            [f"{rung} ({count})" for rung, count in zip(rungs["rung"], rungs["n_features"], strict=True)]
        )
        scores = tables.load("four_class_scores").query("metric == 'accuracy'").set_index(["records", "model"])
        kept = scores.xs("untouched").loc["12-lead"]
        shipped = scores.xs("all").rename(index="The shipped {} model".format)[::-1]
        colours = dict.fromkeys(shipped.index, plots.PALETTE[2])
        marks = {"commonest class": self._commonest, "published": _PUBLISHED_ACCURACY}
        about: dict[str, Any] = {"title": "What each kind of feature adds", "source": self._source, "colours": colours}
        self.canvas.show(plots.accuracies(pd.concat([rungs, shipped]), marks, **about))
        mixed = tables.load("four_class_mixed_sources").set_index("source")["recall"]
        shuffled = tables.load("four_class_shuffled").set_index("metric")["value"]
        self.text.value = "".join(
            [
                markup.heading("How to read it"),
                markup.paragraph(
                    "Each blue bar is the same boosted-tree model, given the features of the bar above and some more. "
                    "Their number is in brackets. The top bar has the dissertation's features. Green bars are "
                    "ecglab's own model. Every patient is judged by a model that never saw them."
                ),
                markup.paragraph(
                    f"Our model was designed while looking at some of these patients. On the other {kept['n_records']} "
                    f"its accuracy is {kept['value']:.3f} ({kept['low']:.3f} to {kept['high']:.3f})."
                ),
                markup.heading("Two controls"),
                markup.bullets(
                    [
                        f"With shuffled labels, our model's accuracy is {shuffled['accuracy']:.2f} and its AUC "
                        f"{shuffled['auc']:.2f}.",
                        "When one class comes from 15-minute records, the ten descriptors find "
                        f"{mixed['QT Database, 15 minutes']:.0%} of it. With the same records cut to ten seconds, "
                        f"they find {mixed['QT Database, 10 seconds']:.0%}.",
                    ]
                ),
            ]
        )


class _Leaderboard:
    def __init__(self, board: Dashboard, source: str) -> None:
        self._source, self._boards = source, tables.load("four_class_leaderboards").set_index(["features", "model"])
        self.features = widgets.ToggleButtons(options=list(self._boards.index.unique("features")))
        self.canvas, self.text = _canvas("leaderboard"), widgets.HTML()
        controls = row(widgets.Label("Features"), self.features)
        self.widget = widgets.VBox([controls, columns(self.canvas, self.text, widths="7fr 3fr")])
        board.watch([self.features], self.draw)

    @unvalidated()
    def draw(self) -> None:
        rows = self._boards.xs(self.features.value)
        about: dict[str, Any] = {
            "title": "PyCaret's leaderboard: means over five folds",
            "source": self._source,
            "height": 500,
        }
        scores = rows[list(_HEADINGS)].rename(columns=_HEADINGS)
        # The scale runs past 1, so that every cell stays light enough to read.
        self.canvas.show(plots.heatmap(scores, numbers=".3f", zlim=(0.1, 2.6), **about))
        winner = rows.dropna(subset="test_value").iloc[0]
        self.text.value = "".join(
            [
                markup.heading(f"The winner: {winner.name}"),
                markup.paragraph(
                    "The best of many models is partly the luckiest. So it was calibrated, and tested once on the "
                    f"30% of patients kept apart. There its accuracy is {winner['test_value']:.3f} "
                    f"(95% interval {winner['test_low']:.3f} to {winner['test_high']:.3f})."
                ),
                markup.paragraph("Switch the features, and compare that change with the gaps between the models."),
                markup.paragraph(
                    "Classes count by their size, so recall equals accuracy. Guessing gives an AUC of 0.5, and a kappa "
                    "and MCC of 0. The models were kept small, to save time.",
                    "hint",
                ),
                *(
                    markup.paragraph(f"{name} failed. {error}", "note")
                    for name, error in rows["error"].dropna().items()
                ),
            ]
        )


class _Detectors:
    def __init__(self, board: Dashboard) -> None:
        self._scores = learn.detector_scores()
        names = {"condition": "Trained on", "aspect": "Aspect", "detector": "Detector", "scaling": "Features"}
        self.choices = {
            key: widgets.Dropdown(options=list(self._scores[key].unique()), description=name)
            for key, name in names.items()
        }
        self.choices["detector"].value, self.choices["scaling"].value = "one-class SVM", "log + scaled + PCA"
        self.threshold = widgets.FloatSlider(
            description="Threshold", continuous_update=False, layout={"width": "420px"}
        )
        self.canvas = _canvas("detector")
        hint = markup.paragraph(
            "A one-class detector learns one condition alone, and accepts what resembles it. Move the threshold to the "
            "left: it accepts every patient with the condition, which is all that the dissertation scores, but also "
            "the normal controls. Specificity is the share of controls that it rejects. An AUC below 0.5 means that "
            "normal cycles lie nearer the centre of what it learnt than the condition's own.",
        )
        reset = board.button("The detector's own threshold", self.draw)
        controls = (
            row(*(styled(each, "apart") for each in self.choices.values())),
            row(styled(self.threshold, "apart"), reset),
        )
        self.widget = widgets.VBox([*controls, self.canvas, widgets.HTML(hint)], layout={"grid_gap": "8px"})
        board.watch(self.choices.values(), self.draw)
        board.watch([self.threshold], self._plot)

    def _rows(self) -> pd.DataFrame:
        chosen = {key: choice.value for key, choice in self.choices.items()}
        return self._scores[(self._scores[list(chosen)] == pd.Series(chosen)).all(axis=1)]

    def draw(self) -> None:
        scores = self._rows()["score"]
        low, high = (min(scores.quantile(0.05), 0), max(scores.max(), 0)) if len(scores) else (0, 0)
        # Zero is inside every range, so the ends can move without the slider ever being empty.
        self.threshold.value, self.threshold.disabled = 0, bool(low == high)
        self.threshold.min, self.threshold.max = low, high
        self.threshold.step, self.threshold.readout_format = (high - low) / 200 or 1, ".3g"
        self._plot()

    @unvalidated()
    def _plot(self) -> None:
        rows, source = self._rows(), "Chapman, lead II: runs of five cycles, from patients that the detector never saw"
        if rows.empty:
            self.canvas.show(plots.figure(title="This detector could not be fitted to these features", height=430))
        else:
            self.canvas.show(plots.detector_threshold(rows, self.threshold.value, source=source, height=430))


class ModelExplorer:
    def __init__(self) -> None:
        self.board = board = Dashboard("Model explorer", "Four classes of ECG: what the models get right, and why")
        labels = learn.chapman_features()[1]
        source = f"Chapman, {len(labels)} patients, ten seconds each"
        self.pages: dict[str, Any] = {
            "Feature ladder": _Ladder(source, labels.value_counts(normalize=True).max()),
            "Leaderboard": _Leaderboard(board, source),
            "Records and reasons": Records(board),
            "One-class detectors": _Detectors(board),
        }
        self.tabs = Tabs(board, {name: (page.widget, page.draw) for name, page in self.pages.items()})
        self.widget = board.page(self.tabs.widget)
        with board.working():
            self.tabs.refresh()
        self.pages["Feature ladder"].canvas.on_ready(self.tabs.prepare)


def model_explorer() -> widgets.Widget:
    """The page, opened on the ladder of feature sets."""
    return ModelExplorer().widget
