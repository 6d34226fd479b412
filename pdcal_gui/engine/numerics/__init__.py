"""General numerical tools, which know nothing of credit risk."""
