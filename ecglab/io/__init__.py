"""Recordings, and where they come from."""

from ecglab.io.builtin import example
from ecglab.io.recording import Recording

__all__ = ["Recording", "example"]
