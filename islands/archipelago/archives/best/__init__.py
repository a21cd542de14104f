"""The archives for one optimum."""
