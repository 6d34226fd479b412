"""Master scales, their design, and the capital that their grades need."""
