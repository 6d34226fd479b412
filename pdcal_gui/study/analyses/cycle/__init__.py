"""The credit cycle: its asset correlation, good and bad years, and point-in-time PDs."""
