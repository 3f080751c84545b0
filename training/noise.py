"""Synthetic ambulatory noise. No recorded noise is used, so the noise stress records stay a fair test."""

import numpy as np
from scipy import signal as sp

from training.augment import log_uniform
from training.strips import RATE

_LENGTH = 40 * RATE


def _band(rng: np.random.Generator, drive: np.ndarray, low: float, high: float) -> np.ndarray:
    order = int(rng.integers(1, 4))
    shaped = sp.sosfilt(sp.butter(order, high, fs=RATE, output="sos"), drive)
    return sp.sosfilt(sp.butter(1, low, "high", fs=RATE, output="sos"), shaped)


def _envelope(rng: np.random.Generator, seconds: float, depth: float) -> np.ndarray:
    knots = np.linspace(0, _LENGTH, int(_LENGTH / RATE / seconds) + 2)
    return np.exp(depth * np.interp(np.arange(_LENGTH), knots, rng.normal(size=len(knots))))


def _impulses(rng: np.random.Generator, per_second: float) -> np.ndarray:
    return rng.normal(size=_LENGTH) * (rng.random(_LENGTH) < per_second / RATE)


def _motion(rng: np.random.Generator) -> np.ndarray:
    drive = _impulses(rng, log_uniform(rng, 1, 40)) * _envelope(rng, rng.uniform(0.3, 2), rng.uniform(0, 0.7))
    corner = log_uniform(rng, 0.3, 5)
    relaxing_steps = sp.lfilter([1], [1, -np.exp(-2 * np.pi * corner / RATE)], drive)
    return _band(rng, relaxing_steps, log_uniform(rng, 0.1, 2), log_uniform(rng, 3, 25))


def _muscle(rng: np.random.Generator) -> np.ndarray:
    drive = rng.normal(size=_LENGTH) * _envelope(rng, log_uniform(rng, 0.1, 3), rng.uniform(0, 1))
    return _band(rng, drive, log_uniform(rng, 1, 25), rng.uniform(25, 110))


def _spikes(rng: np.random.Generator) -> np.ndarray:
    return _band(rng, _impulses(rng, log_uniform(rng, 0.3, 3)), log_uniform(rng, 0.3, 15), log_uniform(rng, 10, 100))


def _wander(rng: np.random.Generator) -> np.ndarray:
    return _band(rng, np.cumsum(rng.normal(size=_LENGTH)), 0.05, log_uniform(rng, 0.2, 1.5))


def _coloured(rng: np.random.Generator) -> np.ndarray:
    spectrum = np.fft.rfft(rng.normal(size=_LENGTH))
    return np.fft.irfft(spectrum / np.arange(1, len(spectrum) + 1) ** rng.choice([0, 0, 0.5, 1]))


def _tone(rng: np.random.Generator) -> np.ndarray:
    hertz = rng.choice([50, 60, log_uniform(rng, 0.2, 2.5), log_uniform(rng, 6, 60)])
    return np.sin(2 * np.pi * hertz * np.arange(_LENGTH) / RATE)


_KINDS = {
    "motion": _motion,
    "muscle": _muscle,
    "spikes": _spikes,
    "wander": _wander,
    "coloured": _coloured,
    "tone": _tone,
}


class NoiseBank:
    """Stretches of each kind of noise at unit standard deviation, made once because filtering is slow."""

    def __init__(self, rng: np.random.Generator, stretches: int = 600) -> None:
        self._rng = rng
        self._bank = {}
        for kind, make in _KINDS.items():
            made = np.array([make(rng) for _ in range(stretches)], np.float32)
            self._bank[kind] = (made - made.mean(axis=1, keepdims=True)) / (made.std(axis=1, keepdims=True) + 1e-12)

    def draw(self, kind: str, length: int, low: float, high: float) -> np.ndarray:
        """A stretch whose standard deviation is drawn between `low` and `high`."""
        rng, bank = self._rng, self._bank[kind]
        start = rng.integers(_LENGTH - length)
        piece = bank[rng.integers(len(bank)), start : start + length]
        return piece[:: rng.choice([-1, 1, 1, 1])] * log_uniform(rng, low, high)

    def burst(self, length: int) -> np.ndarray:
        """A gate that is open throughout, or for one random stretch."""
        if self._rng.random() < 0.5:
            return np.ones(length)
        centre, half = self._rng.uniform(0, length), self._rng.uniform(0.2, 5) * RATE
        return np.clip((half - np.abs(np.arange(length) - centre)) / 25, 0, 1)
