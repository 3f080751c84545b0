"""The four classes, and which diagnoses fall in each."""

from collections.abc import Iterable

CLASSES = ("healthy", "low_risk", "arrhythmia", "morphological")
CLASS_NAMES = {
    "healthy": "Healthy",
    "low_risk": "Low-risk sinus rhythm",
    "arrhythmia": "Arrhythmia",
    "morphological": "Morphological",
}

SINUS_RHYTHM = "426783006"
SINUS_RHYTHMS = frozenset({SINUS_RHYTHM, "426177001", "427084000", "427393009"})
SUSTAINED_ARRHYTHMIAS = frozenset({"164889003", "164890007", "426761007", "713422000", "233897008", "233896004"})
PREMATURE_BEATS = frozenset({"284470004", "17338001", "427172004"})
ST_T_CHANGES = frozenset({"164934002", "428750005", "429622005", "59931005"})
HIGH_VOLTAGES = frozenset({"55827005", "164873001"})
OTHER_SHAPES = frozenset(
    {"59118001", "164909002", "698252002", "164930006", "164931005", "164917005", "164865005", "89792004", "55930002"}
)


def class_of(snomed_codes: Iterable[str | int]) -> str | None:
    """The class of a record with these SNOMED CT diagnoses, or None if it is in none. The first match wins."""
    codes = {str(code) for code in ([snomed_codes] if isinstance(snomed_codes, str) else snomed_codes)}
    if codes & (SUSTAINED_ARRHYTHMIAS | PREMATURE_BEATS):
        return "arrhythmia"
    if codes == {SINUS_RHYTHM}:
        return "healthy"
    if codes and codes <= SINUS_RHYTHMS:
        return "low_risk"
    return "morphological" if codes & (ST_T_CHANGES | HIGH_VOLTAGES | OTHER_SHAPES) else None
