"""What is written out of a study: the report's chapters and the JSON of its results."""
