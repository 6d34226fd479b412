"""The lowest target PD at which each method passes, and its capital."""
