"""The battery of tests: what is tested, and a module for each page of its findings."""
