"""The credit cycle: its correlation, its years, and PDs over several of them."""
