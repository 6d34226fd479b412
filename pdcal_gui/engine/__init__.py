"""The calculations. They use no Qt and touch no files."""
