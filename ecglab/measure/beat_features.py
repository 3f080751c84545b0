"""What the beat classifier reads: each beat against the patient's dominant beat, its look-alikes and the rhythm.

Every feature is a ratio or a likeness, so none depends on the signal's scale or sign.
"""

import numpy as np

from ecglab.measure.shapes import Shapes, cosine, unlikeness
from ecglab.measure.windows import neighbours, running_quantile, running_sum, shifted

Features = dict[str, np.ndarray]

# The dominant beat is found anew for each group of beats, since posture changes it over a day.
_GROUP = 128
_DOMINANT_REACH, _LOOK_ALIKE_REACH = 448, 128
_CANDIDATES = 48
_LONGEST_RUN = 4000


def log_intervals(rr_s: np.ndarray) -> np.ndarray:
    """Logarithms of the intervals, with the usual one nearby in place of each that is missing."""
    logs = np.log(np.clip(rr_s, 0.15, 4.0))
    return np.nan_to_num(np.where(np.isnan(logs), running_quantile(logs, 4), logs), nan=np.log(0.8))


def _since_sudden_start(rr: np.ndarray) -> np.ndarray:
    """In a fast run that began within a beat or two, how much shorter its intervals are than those before it.

    The sinus node speeds up gradually. A run can last for minutes, longer than any window of neighbours.
    """
    before, level = np.median(neighbours(rr, 7, -1), axis=1), np.sort(neighbours(rr, 0, 7), axis=1)
    steady, result, end = running_quantile(rr, 2), np.zeros(len(rr)), 0
    sudden = (level[:, -2] < before - 0.22) & (rr < before - 0.2) & (level[:, 4] < np.log(0.66))
    for start in np.flatnonzero(sudden[4:]) + 4:
        if start >= end:
            slowed = steady[start + 2 : start + _LONGEST_RUN] > min(before[start] - 0.15, level[start, 4] + 0.3)
            end = start + 2 + int(np.argmax(np.append(slowed, True)))
            result[start:end] = np.clip(rr[start:end] - before[start], -0.6, 0)
    return result


def _rhythm(rr: np.ndarray) -> Features:
    near, wide = running_quantile(rr, 6), np.sort(neighbours(rr, 30, 30), axis=1)
    step = rr - shifted(rr, -1)
    unrest, wide_unrest = running_quantile(np.abs(step), 8), running_quantile(np.abs(step), 30, 0.3)
    before, after = neighbours(rr, 8, -1), neighbours(rr, -1, 8)
    return {
        "rr": rr,
        **{f"rr{lag:+}": shifted(rr, lag) - rr for lag in (-3, -2, -1, 1, 2, 3)},
        "early": rr - near,
        **{f"early_{share}": rr - wide[:, round(60 * share)] for share in (0.1, 0.5, 0.75, 0.9)},
        "early_mean": rr - np.log(np.exp(wide).mean(axis=1)),
        "early_before": rr - np.median(before[:, -5:], axis=1),
        "early_after": rr - np.median(after[:, :5], axis=1),
        "below_longest_before": rr - before.max(axis=1),
        "below_longest_after": rr - after.max(axis=1),
        "above_shortest_before": rr - before.min(axis=1),
        "largest_drop_before": neighbours(step, 10, 0).min(axis=1),
        "largest_rise_after": neighbours(step, -1, 10).max(axis=1),
        "sudden_start": _since_sudden_start(rr),
        "sudden_end": _since_sudden_start(rr[::-1])[::-1],
        # An interpolated beat splits one interval in two, and a compensatory pause makes up two.
        "with_last": np.logaddexp(rr, shifted(rr, -1)) - near,
        "with_next": np.logaddexp(rr, shifted(rr, 1)) - near,
        "unrest": np.log(unrest + 0.01),
        "wide_unrest": np.log(wide_unrest + 0.01),
        "surprise": np.arcsinh(step / (wide_unrest + 0.015)),
        "surprise_after": np.arcsinh(shifted(step, 1) / (wide_unrest + 0.015)),
        "surprise_near": np.arcsinh((rr - near) / (unrest + 0.015)),
    }


def _dominant_weights(shapes: Shapes, rr: np.ndarray) -> np.ndarray:
    """Weights that average to the dominant beat: the commonest shape among beats that look conducted."""
    on_time = np.exp(2 * np.clip(rr - np.maximum(shifted(rr, -1), shifted(rr, 1)), -0.7, 0))
    conducted = on_time * (0.3 + np.isfinite(shapes.pr_s)) * np.exp(-np.clip(shapes.qrs_s, 0.09, 0.2) / 0.04)
    # Golden-ratio steps fall in step with no bigeminy or trigeminy.
    candidates = (np.arange(_CANDIDATES) * 0.618034 % 1 * len(shapes)).astype(int)
    alike = np.exp(-unlikeness(shapes.qrs[candidates], shapes.qrs) / 0.06)
    weights = alike[np.argmax(alike @ conducted)] * conducted
    weights = np.exp(-unlikeness((weights @ shapes.qrs / weights.sum())[None], shapes.qrs)[0] / 0.06) * conducted
    return weights / weights.sum()


def _sharpness(qrs: np.ndarray) -> np.ndarray:
    return np.log((np.linalg.norm(np.diff(qrs), axis=-1) + 1e-6) / (np.linalg.norm(qrs, axis=-1) + 1e-6))


def _against_dominant(shapes: Shapes, rr: np.ndarray) -> Features:
    weights = _dominant_weights(shapes, rr)
    qrs, t, has_p = weights @ shapes.qrs, weights @ shapes.t, np.isfinite(shapes.pr_s)
    # Where ectopic atrial beats are the many, the sinus P wave is still that of the slower beats.
    sinus = weights * np.exp(4 * np.clip(rr - np.quantile(rr, 0.85), -1, 0))
    sinus /= sinus.sum()
    p, size = sinus @ shapes.p, np.linalg.norm(qrs) + 1e-6
    usual_pr = sinus @ np.nan_to_num(shapes.pr_s) / (sinus @ has_p + 1e-9)
    apart = {
        "qrs": np.linalg.norm(shapes.qrs - qrs, axis=1) / size,
        "slope": np.linalg.norm(np.diff(shapes.qrs - qrs), axis=1) / (np.linalg.norm(np.diff(qrs)) + 1e-6),
        "t": np.linalg.norm(shapes.t - t, axis=1) / size,
        "p": np.linalg.norm(shapes.p - p, axis=1) / size,
    }
    logs = {name: np.log(values + (0.01 if name == "p" else 0.03)) for name, values in apart.items()}
    p_likeness, each = cosine(shapes.p, p), np.ones(len(shapes))
    discord = cosine(shapes.qrs - qrs, np.hanning(len(qrs)) - 0.5) * cosine(shapes.t - t, np.ones(len(t)))
    return {
        **{f"{name}_apart": values for name, values in logs.items()},
        **{f"{name}_stands_out": values - weights @ values for name, values in logs.items()},
        "qrs_likeness": np.log(1.005 - cosine(shapes.qrs, qrs)),
        "size": np.log(np.linalg.norm(shapes.qrs, axis=1) / size + 0.05),
        "t_size": np.log((shapes.t.std(axis=1) + 0.02) / (t.std() + 0.02)),
        "t_likeness": cosine(np.diff(shapes.t), np.diff(t)),
        "discord": discord,
        "sharpness": _sharpness(shapes.qrs),
        "sharper": _sharpness(shapes.qrs) - _sharpness(qrs),
        "width": np.log(shapes.qrs_s + 0.02),
        "wider": np.log((shapes.qrs_s + 0.02) / (weights @ shapes.qrs_s + 0.02)),
        "has_p": has_p * each,
        "usually_has_p": sinus @ has_p * each,
        "pr_change": np.arcsinh(np.nan_to_num(shapes.pr_s - usual_pr) / 0.02),
        "p_likeness": p_likeness,
        "usual_p_likeness": sinus @ p_likeness * each,
        "p_share": np.clip(shapes.p @ p / (p @ p + 1e-9), -2, 3),
        "early_for_sinus": rr - sinus @ rr,
        "early_for_dominant": rr - weights @ rr,
    }


def _pooled(name: str, apart: np.ndarray, tolerance: np.ndarray, features: Features, which: list[str]) -> Features:
    """Averages over each beat's look-alikes. One ectopic beat may be on time by chance; its family is not."""
    alike = np.exp(-apart / tolerance.astype(np.float32)[:, None])
    total = alike.sum(axis=1)
    means = alike @ np.column_stack([features[key] for key in which]).astype(np.float32) / total[:, None]
    return {f"{name}_share": np.log(total / alike.shape[1] + 0.004), f"{name}_company": 1 / total} | {
        f"{name}_{key}": column for key, column in zip(which, means.T, strict=True)
    }


def _among_look_alikes(shapes: Shapes, features: Features, rows: slice) -> Features:
    qrs_apart = unlikeness(shapes.qrs[rows], shapes.qrs)
    tolerance = 0.015 + 0.6 * np.exp(2 * (features["qrs_apart"] - features["qrs_stands_out"]))[rows]
    timing = ["early_0.75", "rr-1", "rr+1", "has_p", "p_likeness", "pr_change"]
    p_apart = unlikeness(shapes.p[rows], shapes.p) + 2 * qrs_apart
    nearest = np.partition(p_apart, min(3, len(shapes) - 1), axis=1)[:, min(3, len(shapes) - 1)]
    return _pooled("family", qrs_apart, tolerance, features, [*timing, "wider", "t_stands_out"]) | _pooled(
        "p_family", p_apart, 0.02 + 0.4 * nearest, features, [*timing, "early_for_sinus"]
    )


def _group(shapes: Shapes, rhythm: Features, start: int) -> Features:
    stop = min(start + _GROUP, len(shapes))
    wide = slice(max(start - _DOMINANT_REACH, 0), stop + _DOMINANT_REACH)
    features = {name: values[wide] for name, values in rhythm.items()}
    features |= _against_dominant(shapes[wide], features["rr"])
    first = max(start - _LOOK_ALIKE_REACH, 0)
    near, rows = slice(first - wide.start, stop + _LOOK_ALIKE_REACH - wide.start), slice(start - first, stop - first)
    features = {name: values[near] for name, values in features.items()}
    pooled = _among_look_alikes(shapes[wide][near], features, rows)
    return {name: values[rows].astype(np.float32) for name, values in features.items()} | pooled


def beat_features(shapes: Shapes) -> Features:
    rhythm = _rhythm(log_intervals(shapes.rr_s))
    groups = [_group(shapes, rhythm, start) for start in range(0, len(shapes), _GROUP)]
    features = {name: np.concatenate([group[name] for group in groups]) for name in groups[0]}
    for name in ("qrs_stands_out", "p_likeness", "has_p", "wider"):
        features |= {f"{name}{lag:+}": shifted(features[name], lag) for lag in (-1, 1)}
    for name in ("qrs_stands_out", "p_stands_out"):
        features[f"{name}_nearby"] = running_quantile(features[name], 4, 0.25)
    usual = np.exp(-2 * np.maximum(features["qrs_stands_out"], 0) - np.maximum(features["p_stands_out"], 0))
    usual = usual * shifted(usual, -1) * np.exp(-4 * np.abs(features["rr-1"])) + 1e-4
    for reach in (4, 20):
        sinus = running_sum(usual * features["rr"], reach) / running_sum(usual, reach)
        features[f"early_for_{reach}"] = np.arcsinh((features["rr"] - sinus) / 0.1)
    features["interpolated"] = np.exp(
        -(((features["with_last"] + features["rr"] - features["early"] - sinus) / 0.25) ** 2)
    )
    features["p_nearby"] = running_sum(features["has_p"], 8) / running_sum(np.ones(len(shapes)), 8)
    return features
