"""The one conclusion on a set of PDs, and the checks that lead to it."""
