"""Runs and comparisons as HTML pages that need no network."""
