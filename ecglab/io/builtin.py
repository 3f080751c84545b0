"""The real recording that is always at hand."""

from ecglab.io.recording import Recording


def example() -> Recording:
    """Five minutes of MIT-BIH record 208, from sample 422,820: many ventricular beats, and some artefact."""
    import sleepecg

    signal, fs = sleepecg.get_toy_ecg()
    return Recording(signal, fs, leads=["MLII"], name="MIT-BIH 208, built-in excerpt")
