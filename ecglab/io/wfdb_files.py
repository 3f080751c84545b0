"""WFDB records. wfdb decodes the samples; the header is checked here, because wfdb reads past what it cannot parse."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ecglab.errors import InputError
from ecglab.io.channels import ecg_channels
from ecglab.io.limits import BLOCK_VALUES, check_size, check_values, sample_range
from ecglab.io.recording import Recording, millivolts_per
from ecglab.io.request import Request

_BYTES_PER_SAMPLE = {8: 1, 80: 1, 16: 2, 61: 2, 160: 2, 24: 3, 32: 4, 212: 3 / 2, 310: 4 / 3, 311: 4 / 3}
_FLAC = (508, 516, 524)
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_RECORD_LINE = re.compile(
    r"[-\w]+(?:/(?P<segments>\d+))?\s+(?P<count>\d+)"
    r"(?:\s+(?P<fs>\d+\.?\d*)(?:/\S+)?(?:\s+(?P<length>\d{1,18})(?:\s.*)?)?)?"
)
_SEGMENT_LINE = re.compile(r"(?P<name>[-\w]+|~)\s+\d+")
_SIGNAL_LINE = re.compile(
    r"(?P<file>[-\w]+(?:\.\w+)?|~)\s+(?P<format>\d+)(?:x(?P<frame>[1-9]\d{0,3}))?(?::\d+)?(?:\+(?P<offset>\d+))?"
    rf"(?:\s+(?P<gain>{_NUMBER})(?:\(-?\d+\))?(?:/(?P<unit>\S*))?(?:(?:\s+-?\d+){{1,5}}(?:\s+(?P<name>.*))?)?)?"
)


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str | None
    file: str
    format: int
    per_frame: int
    offset: int


@dataclass(frozen=True)
class Header:
    fs: float | None
    length: int | None
    channels: list[Channel]
    segments: list[str]


def beside(record: Path, extension: str) -> Path:
    return record.with_name(f"{record.name}.{extension}")


def read_header(record: Path) -> Header:
    path = beside(record, "hea")
    if not path.is_file():
        raise InputError(f"The WFDB header {path.name} is missing. Keep all of a record's files in one folder.")
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        lines = [line.strip() for line in file.read(10_000_000).splitlines()]
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line and not line.startswith("#")]

    def parse(pattern: re.Pattern[str], number: int, line: str) -> re.Match[str]:
        if match := pattern.fullmatch(line[:1000]):
            return match
        raise InputError(f"{path.name} is a malformed WFDB header: line {number} cannot be read. Get a fresh copy.")

    first = parse(_RECORD_LINE, *(numbered[0] if numbered else (1, "")))
    expected, rest = int(first["segments"] or first["count"]), numbered[1:]
    if len(rest) != expected:
        raise InputError(
            f"{path.name} is a malformed WFDB header: it announces {expected} "
            f"{'segments' if first['segments'] else 'signals'} and describes {len(rest)}. Get a fresh copy."
        )
    fs, length = float(first["fs"]) if first["fs"] else None, int(first["length"] or 0) or None
    if first["segments"]:
        return Header(fs, length, [], [parse(_SEGMENT_LINE, *entry)["name"] for entry in rest])
    channels = [_channel(parse(_SIGNAL_LINE, *entry), number) for number, entry in enumerate(rest)]
    return Header(fs, length, channels, [])


def _channel(line: re.Match[str], number: int) -> Channel:
    unit = (line["unit"] or "mV") if float(line["gain"] or 0) else None
    name = line["name"] or f"signal {number}"
    return Channel(name, unit, line["file"], int(line["format"]), int(line["frame"] or 1), int(line["offset"] or 0))


def companions(record: Path) -> list[str]:
    """The names of the signal files and segment headers that a header refers to."""
    header = read_header(record)
    names = [channel.file for channel in header.channels] + [f"{name}.hea" for name in header.segments]
    return [name for name in dict.fromkeys(names) if not name.startswith("~")]


def read_annotations(record: str | Path, extension: str = "atr") -> pd.DataFrame:
    """A WFDB record's annotations, without its signal: `sample`, `symbol` and `note`. Not every row is a beat."""
    import wfdb

    record = Path(str(record).removesuffix(".hea"))
    path = beside(record, extension.lstrip("."))
    if not path.is_file():
        raise InputError(f"There is no annotation file {path.name} in {path.parent}. Check the extension.")
    if not path.read_bytes().endswith(b"\0\0"):
        raise InputError(f"{path.name} is cut short, or is not a WFDB annotation file. Get a fresh copy.")
    try:
        marks = wfdb.rdann(str(record.absolute()), extension.lstrip("."))
    except Exception as error:  # wfdb raises whatever the damage happens to cause
        raise InputError(f"{path.name} is not a readable WFDB annotation file. Get a fresh copy.") from error
    samples = np.asarray(marks.sample, np.int64)
    fs = read_header(record).fs if beside(record, "hea").is_file() else None
    if fs and marks.fs and marks.fs != fs:
        samples = np.rint(samples * (fs / marks.fs)).astype(np.int64)
    notes = [note.rstrip("\0 ") for note in marks.aux_note]
    return pd.DataFrame({"sample": samples, "symbol": marks.symbol, "note": notes})


def read_wfdb(request: Request, extension: str | None) -> Recording:
    record = request.path.with_suffix("")
    header = read_header(record)
    channels, length = _contents(record, header)
    chosen = ecg_channels(request, [channel.name for channel in channels], keep_unknown=True)
    # Channels may hold several samples in each frame. Those at the rate of the fastest are read.
    per_frame = max(channels[number].per_frame for number in chosen)
    chosen = [number for number in chosen if channels[number].per_frame == per_frame]
    if header.fs is None and request.fs is None:
        request.warnings.append(f"{request.name} states no sampling rate, so WFDB's default of 250 Hz is assumed.")
    stated = header.fs if header.fs is not None else None if request.fs else 250.0
    fs = request.rate(stated and stated * per_frame)
    start, stop = sample_range(request.name, length * per_frame, fs, request.start_s, request.end_s)
    check_size(request.name, stop - start, len(chosen), fs)

    signal = np.empty((stop - start, len(chosen)), np.float32)
    frames = max(1, BLOCK_VALUES // sum(channel.per_frame for channel in channels))
    # wfdb can read a part only of a record that states its length, and sums format 8's differences from each start.
    whole = length <= frames or header.length is None or any(channel.format == 8 for channel in channels)
    check_values(request.name, length * len(channels) if whole else 0)
    first, last = (0, length) if whole else (start // per_frame, -(-stop // per_frame))
    for frame in range(first, last, length if whole else frames):
        block = _decode(record, frame, None if whole else min(frame + frames, last), chosen, per_frame)
        at = frame * per_frame
        part = block[max(start - at, 0) : stop - at]
        signal[max(at - start, 0) :][: len(part)] = part

    units = [channels[number].unit for number in chosen]
    if whole and len(chosen) > 2 and all(map(millivolts_per, units)) and np.allclose(np.ptp(block, axis=0), 1, 2e-3):
        request.warnings.append("The header scales every lead to 1 mV peak to peak, so amplitudes are not calibrated.")
        units = [None] * len(units)
    marks = _annotations(request, record, extension)
    if marks is not None:
        marks["sample"] = marks["sample"] * per_frame - start
        marks = marks[marks["sample"].between(0, len(signal) - 1)].reset_index(drop=True)
    return request.recording(signal, fs, [channels[number].name for number in chosen], units, marks)


def _annotations(request: Request, record: Path, extension: str | None) -> pd.DataFrame | None:
    if extension != "atr":
        return None if extension is None else read_annotations(record, extension)
    try:
        return read_annotations(record) if beside(record, "atr").exists() else None
    except InputError as error:
        request.warnings.append(f"The annotations were left out. {error}")
        return None


def _contents(record: Path, header: Header) -> tuple[list[Channel], int]:
    """The channels and the number of frames, once the signal files are known to hold them."""
    if not header.segments:
        if not header.channels:
            raise InputError(f"{record.name} has no signals. Read its annotations with ecglab.io.read_annotations.")
        return header.channels, _stored_frames(record, header)
    segments = {name: read_header(record.with_name(name)) for name in header.segments if name != "~"}
    if not segments or not header.length or not all(segment.channels for segment in segments.values()):
        raise InputError(f"{record.name}.hea is a malformed multi-segment WFDB header. Get a fresh copy.")
    for name, segment in segments.items():
        if segment.length:
            _stored_frames(record.with_name(name), segment)
    return next(iter(segments.values())).channels, header.length


def _stored_frames(record: Path, header: Header) -> int:
    counts = []
    for name in dict.fromkeys(channel.file for channel in header.channels):
        path, channels = record.with_name(name), [channel for channel in header.channels if channel.file == name]
        if not path.is_file():
            raise InputError(f"{record.name}.hea needs the signal file {name}. Keep the two in one folder.")
        first = channels[0]
        if first.format in _FLAC:
            frames = (_flac_frames(path) - first.offset) // first.per_frame
        elif first.format in _BYTES_PER_SAMPLE:
            samples = int((path.stat().st_size - first.offset) / _BYTES_PER_SAMPLE[first.format] + 1e-3)
            frames = samples // sum(channel.per_frame for channel in channels)
        else:
            raise InputError(f"{record.name}.hea is a malformed WFDB header: there is no format {first.format}.")
        if frames < (header.length or 1):
            raise InputError(
                f"{name} is truncated: it holds {max(frames, 0):,} samples a lead, and {record.name}.hea "
                f"announces {header.length or 1:,}. Copy or download it again."
            )
        counts.append(frames)
    return header.length or min(counts)


def _flac_frames(path: Path) -> int:
    import soundfile

    try:
        return soundfile.info(str(path)).frames
    except RuntimeError as error:
        raise InputError(f"{path.name} is truncated, or is not FLAC as its header says. Get a fresh copy.") from error


def _decode(record: Path, start: int, stop: int | None, chosen: list[int], per_frame: int) -> np.ndarray:
    import wfdb

    try:
        block = wfdb.rdrecord(str(record.absolute()), start, stop, chosen, smooth_frames=per_frame == 1)
    except Exception as error:  # wfdb raises whatever the damage happens to cause
        raise InputError(f"The WFDB record {record.name} is truncated or damaged. Get a fresh copy.") from error
    return block.p_signal if per_frame == 1 else np.column_stack(block.e_p_signal)
