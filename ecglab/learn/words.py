"""What the four-class model's features are, in plain words."""

import math

from ecglab.learn.shape_features import REGIONS
from ecglab.learn.strips import TWELVE

# Each has its words and its unit. "%" shows a share, and "step" the logarithm of a ratio of two intervals.
_WORDS = {
    "strip_rate_bpm": ("heart rate", "bpm"),
    "beyond_usual_rate_bpm": ("heart rate beyond the range 60 to 100", "bpm"),
    "rr_variation": ("spread of the RR intervals", "%"),
    "shortest_rr_share": ("shortest RR interval against the usual", "%"),
    "longest_rr_share": ("longest RR interval against the usual", "%"),
    "usual_rr_step": ("usual change between RR intervals", "step"),
    "largest_rr_drop": ("sharpest shortening of the RR interval", "fall"),
    "largest_rr_rise": ("sharpest lengthening of the RR interval", "step"),
    "largest_rr_kink": ("clearest early beat with a pause", ""),
    "rr_kink_stands_out": ("earliest beat against the usual unrest", "times"),
    "supraventricular_share": ("premature atrial beats", "%"),
    "ventricular_share": ("ventricular beats", "%"),
    "af_share": ("beats in atrial fibrillation", "%"),
    "p_wave_share": ("beats with a P wave", "%"),
    "strip_pr_ms": ("PR interval", "ms"),
    "pr_spread_ms": ("unsteadiness of the PR interval", "ms"),
    "strip_qrs_ms": ("QRS duration", "ms"),
    "strip_qtc_ms": ("QTc interval", "ms"),
    "usual_qrs_unlikeness": ("change of the QRS from beat to beat", "%"),
    "oddest_qrs": ("unlikeness of the oddest QRS", "%"),
    "usual_p_unlikeness": ("change of the P wave from beat to beat", "%"),
    "oddest_p": ("unlikeness of the oddest P wave", "%"),
    "earliest_beat_p_unlikeness": ("unlikeness of the earliest beat's P wave", "%"),
    "p_size": ("size of the P wave that repeats", "mV"),
    "atrial_wave_size": ("size of fast atrial waves", "mV"),
    "atrial_band_share": ("power between beats at atrial rates", "%"),
    "atrial_peak_share": ("power between beats at one atrial rate", "%"),
    "qrs_span_ms": ("time that the QRS keeps moving", "ms"),
    "qrs_size": ("QRS size", "mV"),
    "t_size": ("T wave size", "mV"),
    "t_to_qrs": ("T wave against the QRS", "%"),
    "t_peakedness": ("T wave's peak against its mean", "times"),
    "t_peak_to_end_ms": ("time from T peak to T end", "ms"),
    "tallest_left_r": ("tallest R wave in V5 and V6", "mV"),
    "sokolow_lyon": ("S in V1 plus R in V5 or V6", "mV"),
    "r_v5_plus_s_v1": ("S in V1 plus R in V5", "mV"),
    "cornell": ("R in aVL plus S in V3", "mV"),
    "voltage_share": ("left ventricular voltage against its limit", "%"),
    "deepest_q": ("deepest Q wave", "mV"),
    "q_to_r": ("deepest Q wave against its R", "%"),
    "highest_st_j": ("highest ST start", "mV"),
    "qrs_axis": ("QRS axis", "degrees"),
    "t_axis": ("T axis", "degrees"),
    "qrs_t_angle": ("angle between QRS and T", "degrees"),
    "q": ("Q wave", "mV"),
    "r": ("R wave", "mV"),
    "s": ("S wave", "mV"),
    "p": ("P wave", "mV"),
    "t": ("T wave", "mV"),
    "late_qrs": ("level 80 to 120 ms into the QRS", "mV"),
    "st_j": ("ST start", "mV"),
    "st_mid": ("ST level", "mV"),
    "st_slope": ("ST rise over 60 ms", "mV"),
    "t_height": ("T wave above its base", "mV"),
    "t_to_r": ("T wave against R", "%"),
}
_FRAMES = {
    "lead_": "{}",
    "all_": "{}, across leads",
    "lowest_": "{}, lowest lead",
    "second_lowest_": "{}, second lowest lead",
    "third_lowest_": "{}, third lowest lead",
    **{f"{lead}_": f"{{}} in {lead}" for lead in TWELVE},
    **{f"{region}_mean_": f"{{}}, {region.replace('_', ' ')} leads" for region in REGIONS},
    "": "{}",
}


def in_words(feature: str, value: float) -> str:
    """Such as "T wave in V5: −0.21 mV"."""
    prefix = next(start for start in _FRAMES if feature.startswith(start) and feature.removeprefix(start) in _WORDS)
    words, unit = _WORDS[feature.removeprefix(prefix)]
    if math.isnan(value):
        amount = "not measurable"
    elif unit in ("%", "step", "fall"):
        amount = f"{ {'%': value, 'step': math.expm1(value), 'fall': -math.expm1(-value)}[unit]:z.0%}"
    else:
        amount = f"{value:z.{0 if unit in ('ms', 'degrees') else 1 if unit in ('bpm', 'times') else 2}f} {unit}".strip()
    said = _FRAMES[prefix].format(words)
    return f"{said[0].upper()}{said[1:]}: {amount.replace('-', '−')}"
