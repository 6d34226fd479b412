"""Miemiec's geometric score, and the comparison of a model's weights with it."""
