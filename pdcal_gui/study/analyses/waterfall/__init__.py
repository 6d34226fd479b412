"""From the observed default rate to the final PDs, step by step."""
