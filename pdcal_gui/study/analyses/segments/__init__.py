"""A curve for each segment, and all of them together on the one master scale."""
