"""Recordings, and where they come from."""

from ecglab.io.builtin import example
from ecglab.io.databases import records
from ecglab.io.physionet import DataUnavailableError
from ecglab.io.reading import read, read_record, snomed_codes
from ecglab.io.recording import Recording

__all__ = ["DataUnavailableError", "Recording", "example", "read", "read_record", "records", "snomed_codes"]
