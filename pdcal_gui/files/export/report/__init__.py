"""The report for the committee, as PDF or as a Word document."""
