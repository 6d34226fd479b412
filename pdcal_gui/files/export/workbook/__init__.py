"""The result workbook, out and back in, and the workbooks of a scale and of rated rows."""
