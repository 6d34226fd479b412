"""The open study: its edits, its background work, and its saving and recovery."""
