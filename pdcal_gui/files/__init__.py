"""Tables in; workbooks, scales and JSON out."""
