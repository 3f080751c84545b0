"""Which of a file's channels are ECG, going by their names."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ecglab.errors import InputError
from ecglab.io.recording import MAX_LEADS

if TYPE_CHECKING:
    from ecglab.io.request import Request

_ECG_WORD = re.compile(r"(?<![a-z])(ecg|ekg|электрокард|екг|экг|electrocardio|elektrokardio)|心电|心電|심전도")
_LEAD = re.compile(
    r"((lead|ableitung|d[ée]rivation|derivaci[oó]n|відведення|отведение|mod|ml|d) ?)?"
    r"(i{1,3}|-?av[rlf]|v\d?r?|v[xyz]|mcl ?\d?|c[mcs]\d|mv\d|[ae]s|ai)|(lead|ml|d) ?\d"
)
_BEAT_SERIES = re.compile(
    r"\b(rri?|r r|nni?|ibi|ppi|hr|hrv|bpm|heart ?rate|pulse ?rate|inter ?beat|herzfrequenz|puls|чсс|пульс)\b"
)
_OTHER = re.compile(
    r"\b(resp|breath|atm|airflow|flow|thora|abdo|nasal|snor|pleth|ppg|bvp|pulse|pressure|eeg|eog|emg|eda|gsr|acc|gyr"
    r"|magnet|temp(?!s)|marker|event|trigger|annot|label|status|quality|batt|flag|peak|onset|offset|phase|packet"
    r"|дихан|дыхан)|\b(rsp|abp|art|bp|nibp|cvp|pap|icp|spo|sao|so|co|etco|mag|rate|class|beats?|tags?|sync|stim"
    r"|thor|abd|lead ?off|leads off|position|activity|steps|subject|patient|age|rssi|clas|target|symbol|type)\b"
)


def words(name: str) -> str:
    """A name as lower-case words without digits: `heartRate_2` is `heart rate`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name)
    return " ".join(re.findall(r"[^\W\d_]+", spaced.lower()))


def is_beat_series(name: str) -> bool:
    return bool(_BEAT_SERIES.search(words(name)))


def is_other(name: str) -> bool:
    """Whether the name is that of another signal, or of something derived from the ECG such as `ECG_Rate`."""
    return is_beat_series(name) or bool(_OTHER.search(words(name)))


def is_lead(name: str) -> bool:
    return bool(_LEAD.fullmatch(" ".join(re.findall(r"[^\W_]+", name.lower()))))


def is_ecg(name: str) -> bool:
    return bool(_ECG_WORD.search(words(name)) or is_lead(name)) and not is_other(name)


def beat_series_error(file: str, evidence: str) -> InputError:
    return InputError(
        f"{file} holds RR intervals or heart rates, not an ECG waveform: {evidence}. "
        "Export the raw ECG signal, which has a hundred or more samples a second."
    )


def at_one_rate(request: "Request", names: Sequence[str], chosen: list[int], samples: Sequence[int]) -> list[int]:
    """Of the chosen channels, those as fast as the fastest ECG. `samples` is each channel's count in the same time."""
    fastest = max(samples[number] for number in [number for number in chosen if is_ecg(names[number])] or chosen)
    if others := [names[number] for number in chosen if samples[number] != fastest]:
        request.warnings.append(f"Channels sampled at another rate than the rest were left out: {', '.join(others)}.")
    return [number for number in chosen if samples[number] == fastest]


def ecg_channels(request: "Request", names: Sequence[str], *, keep_unknown: bool = False) -> list[int]:
    """The channels asked for; else those named as ECG; else all that are not named as something else.

    `keep_unknown` skips the second step, for WFDB, whose databases have leads of many names.
    """
    listing = ", ".join(names[:40])
    if request.channels is not None:
        folded = [name.casefold() for name in names]
        for wanted in request.channels:
            if wanted.casefold() not in folded:
                raise InputError(f"{request.name} has no channel {wanted!r}. Its channels are: {listing}.")
        return [folded.index(wanted.casefold()) for wanted in request.channels]
    possible = [number for number, name in enumerate(names) if not is_other(name)]
    if not possible:
        if any(map(is_beat_series, names)):
            raise beat_series_error(request.name, f"its channels are {listing}")
        raise InputError(
            f"{request.name} has no ECG channel, only: {listing}. "
            "If one of them is the ECG, name it with --channels NAME, or channels=NAME in Python."
        )
    named = [number for number in possible if is_ecg(names[number])]
    chosen = possible if keep_unknown or not named else named
    if len(chosen) > MAX_LEADS:
        raise InputError(
            f"{request.name} has {len(chosen)} channels, too many for the leads of one ECG: {listing}, and more. "
            "Name the ECG with --channels NAME, or channels=NAME in Python."
        )
    return chosen
