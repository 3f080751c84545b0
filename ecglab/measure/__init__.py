"""From a signal to its beats: cleaning, detection, waves, labels, episodes and HRV."""

from ecglab.measure.cleaning import clean, find_mains
from ecglab.measure.detection import detect_beats
from ecglab.measure.evaluation import (
    boundary_errors,
    reference_beats,
    score_beats,
    score_boundaries,
    score_labels,
)
from ecglab.measure.filters import Filter, decimate, detrend, filter_effect
from ecglab.measure.leads import choose_lead as choose_lead
from ecglab.measure.patterns import count_patterns, ectopy
from ecglab.measure.peaks import WAVES as WAVES
from ecglab.measure.pipeline import measure_lead as measure_lead
from ecglab.measure.rate_variability import heart_rate as heart_rate
from ecglab.measure.rate_variability import hrv, nn_intervals
from ecglab.measure.rate_variability import hrv_spectrum as hrv_spectrum
from ecglab.measure.rules import published_ectopy, published_rules
from ecglab.measure.textbook import textbook_beats, textbook_energy

# A name imported as itself serves the later stages, and is not public.
__all__ = [
    "Filter",
    "boundary_errors",
    "clean",
    "count_patterns",
    "decimate",
    "detect_beats",
    "detrend",
    "ectopy",
    "filter_effect",
    "find_mains",
    "hrv",
    "nn_intervals",
    "published_ectopy",
    "published_rules",
    "reference_beats",
    "score_beats",
    "score_boundaries",
    "score_labels",
    "textbook_beats",
    "textbook_energy",
]
