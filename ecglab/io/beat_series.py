"""Tell a list of RR intervals, heart rates or beat times from a waveform, by its values."""

import numpy as np

from ecglab.io.channels import beat_series_error

_KINDS = (("RR intervals in seconds", 0.25, 2.5), ("heart rates in bpm", 25, 250), ("RR intervals in ms", 250, 2500))
_LOOKED_AT = 200_000


def refuse_beat_series(name: str, values: np.ndarray, fs: float | None) -> None:
    """Raise InputError if the values are one for each beat. Raw counts of an ECG lie in the same ranges, and pass."""
    values = values[:_LOOKED_AT][np.isfinite(values[:_LOOKED_AT])].astype(float)
    if len(values) < 8:
        return
    steps = np.diff(values)
    if (steps > 0).all() and 0.2 < np.median(steps) < 3000 and steps.std() > 0.002 * steps.mean():
        raise beat_series_error(name, "its values only rise, like the times of beats")
    low, middle, high = np.quantile(values, [0.01, 0.5, 0.99])
    for kind, least, most in _KINDS:
        within = least * 0.8 <= low and high <= most * 1.2 and least * 1.2 <= middle <= most * 0.8
        if within and high - low > 0.02 * middle and not _is_waveform(values, fs or 250.0):
            raise beat_series_error(name, f"its values, {low:.4g} to {high:.4g}, look like {kind} and show no QRS")


def _is_waveform(values: np.ndarray, fs: float) -> bool:
    """Whether there are sharp, recurring deflections several samples wide, or a fast and smooth oscillation."""
    from scipy import signal

    if len(values) < 1.5 * fs:
        return False
    hertz, power = signal.welch(values, fs, nperseg=round(fs))
    qrs, top = power[(hertz >= 5) & (hertz <= 20)].mean(), np.median(power[hertz >= 0.3 * fs])
    if fs < 100 or power[hertz > 45].max() > 50 * np.median(power[hertz > 35]):
        return True  # too coarse to tell, or mains hum, which no list of beats has
    band = np.abs(signal.sosfiltfilt(signal.butter(2, (5, 30), "bandpass", fs=fs, output="sos"), values))
    windows = np.array_split(band, max(1, int(len(band) / (2 * fs))))
    crests = [window.max() / np.median(window) for window in windows if np.median(window) > 1e-6 * values.std()]
    return bool(qrs > 3 * top and (not crests or np.quantile(crests, 0.6) > 7 or qrs > 300 * top))
