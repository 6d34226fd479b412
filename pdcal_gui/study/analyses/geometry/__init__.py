"""The geometric benchmark of a model's weights, and what it shows."""
