"""The chance that next year's back-test passes, and the target PD that makes it likely."""
