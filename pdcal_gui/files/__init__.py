"""Reads tables and PDCal's own files, and writes workbooks, reports, scales and JSON."""
