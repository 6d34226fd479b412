"""Loan histories: their cohorts, and the long-run default rate."""
