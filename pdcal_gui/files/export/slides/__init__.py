"""The committee's slides as a PowerPoint file."""
