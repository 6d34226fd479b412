"""The sample, its rows, and the forms in which the methods take it."""
