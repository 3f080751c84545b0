"""Recordings, and where they come from."""

from ecglab.io.builtin import example
from ecglab.io.databases import record_path, records, snomed_codes
from ecglab.io.physionet import DataUnavailableError
from ecglab.io.reading import find_recordings, read, read_record
from ecglab.io.recording import Recording
from ecglab.io.wfdb_files import read_annotations

__all__ = [
    "DataUnavailableError",
    "Recording",
    "example",
    "find_recordings",
    "read",
    "read_annotations",
    "read_record",
    "record_path",
    "records",
    "snomed_codes",
]
