"""Random crops of strips, changed into rhythms and shapes that the databases lack."""

from itertools import pairwise

import numpy as np

from training.strips import ANY, NONE, QRS, RATE, P, Strip, T


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _read_at(strip: Strip, positions: np.ndarray) -> Strip:
    first, last = int(positions[0]), int(positions[-1]) + 2
    piece = strip.signal[first:last]
    beats = strip.beats[(strip.beats >= positions[0]) & (strip.beats <= positions[-1])]
    return Strip(
        np.interp(positions - first, np.arange(len(piece)), piece),
        strip.allowed[np.minimum(np.round(positions).astype(int), len(strip.allowed) - 1)],
        np.interp(beats, positions, np.arange(len(positions))),
    )


def stretched_crop(rng: np.random.Generator, strip: Strip, length: int, speed: float) -> Strip:
    speed = min(speed, (len(strip.signal) - 2) / length)
    start = rng.uniform(0, max(len(strip.signal) - 2 - length * speed, 0))
    return _read_at(strip, start + speed * np.arange(length))


def _scale_wave(signal: np.ndarray, start: int, stop: int, gain: float) -> None:
    chord = signal[start] + (signal[stop - 1] - signal[start]) / max(stop - start - 1, 1) * np.arange(stop - start)
    signal[start:stop] = chord + gain * (signal[start:stop] - chord)


def _atrial_waves(rng: np.random.Generator, length: int) -> np.ndarray:
    """Fibrillatory or flutter waves of unit size."""
    knots = np.linspace(0, length, length // 60 + 2)
    wobble = rng.choice([0.01, 0.25, 0.25])
    hertz = rng.uniform(4, 8) * (1 + wobble * np.interp(np.arange(length), knots, rng.normal(size=len(knots))))
    phase = 2 * np.pi * np.cumsum(hertz) / RATE
    size = 1 + 2 * wobble * np.interp(np.arange(length), knots, rng.normal(size=len(knots)))
    return size * (np.sin(phase) + rng.uniform(0, 0.5) * np.sin(2 * phase) + rng.uniform(0, 0.25) * np.sin(3 * phase))


def recomposed_crop(rng: np.random.Generator, loop: Strip, length: int, longest_systole: float = 1.25) -> Strip:
    """Repeat a fully marked loop with a new rate and rhythm: each wave and gap gets its own duration and gain."""
    fast = rng.random() < 0.3
    systole = rng.uniform(0.45, 0.9) if fast else log_uniform(rng, 0.85, longest_systole)
    diastole = log_uniform(rng, 0.02, 0.4) if fast else log_uniform(rng, 0.5, 3.5)
    qrs, pq, p_wave = log_uniform(rng, 0.75, 1.25), log_uniform(rng, 0.6, 2.2), log_uniform(rng, 0.8, 1.15)
    if fast:
        pq, p_wave = pq * systole * 0.7, p_wave * systole**0.5
    no_p = rng.random() < 0.15
    irregularity = 0.7 if no_p and rng.random() < 0.7 else rng.choice([0.03, 0.1, 0.4])
    p_gain = 0.0 if no_p else log_uniform(rng, 0.7, 2.0)
    t_gain = log_uniform(rng, 0.6, 1.6) if rng.random() < 0.75 else rng.uniform(2, 6)
    ectopic_share = rng.choice([0, 0, 0, 0, 0.15, 0.5, 0.95])
    ectopic_width, ectopic_gain = rng.uniform(1.3, 2.1), rng.choice([-1, 1]) * log_uniform(rng, 0.5, 2.5)

    period = len(loop.signal)
    repeats = int(length * (3.5 if fast else 1.7) / period) + 2
    signal, allowed = np.tile(loop.signal, repeats), np.tile(loop.allowed, repeats)
    size = float(np.ptp(loop.signal))
    edges = [0, *(np.flatnonzero(np.diff(allowed)) + 1).tolist(), len(allowed)]
    duration = np.ones(len(signal))
    previous, ectopic, next_ectopic = NONE, False, False
    for start, stop in pairwise(edges):
        kind = int(allowed[start])
        if kind == QRS:
            ectopic, next_ectopic = next_ectopic, rng.random() < ectopic_share
            duration[start:stop] = min(ectopic_width, 50 / (stop - start)) if ectopic else qrs
            if ectopic:
                _scale_wave(signal, start, stop, ectopic_gain)
        elif kind == T:
            duration[start:stop] = systole
            gain = -2 * ectopic_gain if ectopic else t_gain
            _scale_wave(
                signal, start, stop, np.sign(gain) * min(abs(gain), 1.1 * size / (np.ptp(signal[start:stop]) + 1e-6))
            )
        elif kind == P:
            dropped = no_p or next_ectopic
            duration[start:stop] = min(diastole, 0.5) if dropped else p_wave
            _scale_wave(signal, start, stop, 0.0 if dropped else p_gain)
            allowed[start:stop] = NONE if dropped else P
        elif kind != ANY:
            gap = {P: pq, QRS: systole**2 * (0.3 if ectopic else 1)}.get(previous)
            premature = 0.25 if next_ectopic else 1.0
            duration[start:stop] = gap or diastole * premature * np.exp(irregularity * rng.normal())
        previous = kind
    elapsed = np.cumsum(duration)
    span = min(length, elapsed[-1] - elapsed[0])
    times = rng.uniform(elapsed[0], max(elapsed[-1] - span, elapsed[0])) + np.arange(length) * span / length
    beats = (loop.beats + period * np.arange(repeats)[:, None]).ravel()
    crop = _read_at(Strip(signal, allowed, beats), np.interp(times, elapsed, np.arange(len(signal))))
    if no_p and rng.random() < 0.75:
        crop.signal += size * log_uniform(rng, 0.008, 0.1) * _atrial_waves(rng, length)
    return crop


def looped_crop(rng: np.random.Generator, loop: Strip, length: int) -> Strip:
    """Repeat a loop as it is, a little faster or slower."""
    period, repeats = len(loop.signal), int(1.2 * length / len(loop.signal)) + 2
    beats = (loop.beats + period * np.arange(repeats)[:, None]).ravel()
    tiled = Strip(np.tile(loop.signal, repeats), np.tile(loop.allowed, repeats), beats)
    return stretched_crop(rng, tiled, length, log_uniform(rng, 0.85, 1.2))
