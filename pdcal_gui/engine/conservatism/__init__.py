"""The margin of conservatism, and how it depends on the sample's size."""
