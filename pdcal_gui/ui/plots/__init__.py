"""The plots, on pyqtgraph."""
