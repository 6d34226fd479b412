"""The long-run default rate: its period, its grades, and the test of the other level."""
