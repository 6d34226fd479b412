"""The self-test: reference values, a round trip of each type of file, and the record of both."""
