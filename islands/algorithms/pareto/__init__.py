"""Algorithms that seek a Pareto front."""

ALGORITHMS: dict[str, str] = {}
