"""Tests of PDs against observed defaults."""
