"""Algorithms that seek all optima."""

ALGORITHMS: dict[str, str] = {}
