"""How well a score ranks defaults below non-defaults."""
