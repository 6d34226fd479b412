"""The methods side by side: how each fits the data, and how it grades the obligors."""
