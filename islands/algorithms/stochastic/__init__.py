"""Algorithms that come from the study of noisy objectives."""

ALGORITHMS: dict[str, str] = {}
