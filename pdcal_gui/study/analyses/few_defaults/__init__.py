"""PDs for a portfolio with few defaults: upper bounds, and Bayesian estimates."""
