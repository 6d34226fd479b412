"""Reads a table's rows: leaves out those that are no data, types the columns, and checks them."""
