"""Notes, warnings and refusals as data. The other files here word them, each for one part of the core."""

from cpce_core.notes.note import Kind, Note, Voice

__all__ = ["Kind", "Note", "Voice"]
