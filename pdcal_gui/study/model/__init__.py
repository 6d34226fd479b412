"""The study itself: its data, its scenarios and their settings, and the store of results."""
