"""The archives for all optima."""
