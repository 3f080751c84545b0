"""What a reader must know before trusting the figures."""

from collections.abc import Iterator

import pandas as pd

from ecglab.io import Recording
from ecglab.measure.episodes import seconds_of
from ecglab.measure.leads import named_ii

_USUAL_QRS_MV = (0.03, 12.0)


def caveats(
    recording: Recording, column: int, beats: pd.DataFrame, episodes: pd.DataFrame, *, chosen: bool
) -> Iterator[str]:
    """Warnings in plain words. `chosen` says that ecglab picked the lead."""
    yield from recording.warnings
    if chosen and named_ii(recording) not in (None, column):
        yield f"Lead II could not be read, so lead {recording.leads[column]} was analysed."
    sizes = beats.loc[beats["valid"], ["q_amp", "r_amp", "s_amp"]].abs().max(axis=1).dropna()
    if recording.units[column] != "mV":
        yield "The recording has no calibration, so amplitudes are in its own units (a.u.), not in mV."
    elif len(sizes) and not _USUAL_QRS_MV[0] < sizes.median() < _USUAL_QRS_MV[1]:
        yield (
            f"QRS complexes of {sizes.median():.3g} mV are not plausible, so the signal is probably not in mV. "
            'Give its units ("V" or "uV"). Times and rates are not affected.'
        )
    if unreadable_s := seconds_of(episodes, "unreadable"):
        share = unreadable_s / recording.duration_s
        yield f"Unreadable signal ({unreadable_s:,.3g} s, {share:.1%} of the recording) enters no statistic."
    if seconds_of(episodes, "af"):
        yield "HRV includes stretches of atrial fibrillation, where it does not reflect the autonomic nervous system."
