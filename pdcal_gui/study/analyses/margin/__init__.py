"""The margin of conservatism, part by part and by sample size."""
