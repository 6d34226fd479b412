"""The Python interface to studies, on which the command line is built too."""
