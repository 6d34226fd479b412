"""The document: data, settings, undoable edits and results."""
