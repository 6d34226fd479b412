"""Reads a table from a file or the clipboard, and turns it into a dataset."""
