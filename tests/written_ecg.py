"""A known signal, and ways to write it down, for the readers' tests."""

import numpy as np

FS = 360


def wave(seconds=6.0, fs=FS):
    """Spikes like QRS complexes on a slow swell, in whole microvolts, as mV. No two neighbours are alike for long."""
    t = np.arange(round(seconds * fs)) / fs
    phase = t % 0.8 - 0.4
    shape = 1.4 * np.exp(-((phase / 0.012) ** 2)) + 0.3 * np.exp(-(((phase - 0.25) / 0.05) ** 2)) - 0.3
    return np.round(shape + 0.05 * np.sin(2 * t) + np.random.default_rng(0).normal(0, 0.005, len(t)), 3)


MV = wave()
TIMES = np.arange(len(MV)) / FS


def lines(pattern, times=TIMES, values=MV):
    """Rows from a format string that may use n, s, ms, us, ns, mv, uv, v, and other (a second signal)."""
    return [
        pattern.format(
            n=n, s=s, ms=s * 1e3, us=round(s * 1e6), ns=round(s * 1e9), mv=mv, uv=mv * 1e3, v=mv / 1e3, other=-mv / 2
        )
        for n, (s, mv) in enumerate(zip(times, values, strict=True))
    ]


def write(folder, *parts, name="ecg.csv", encoding="utf-8", newline="\n"):
    """A file of the parts, each a line or a list of lines."""
    rows = [row for part in parts for row in ([part] if isinstance(part, str) else part)]
    path = folder / name
    path.write_bytes((newline.join(rows) + newline).encode(encoding))
    return path


def assert_reads_as(recording, values=MV, fs=FS, unit="mV", lead=0, tolerance=1e-4):
    assert recording.fs == fs
    assert recording.units[lead] == unit
    np.testing.assert_allclose(recording.signal[:, lead], values, atol=tolerance)
