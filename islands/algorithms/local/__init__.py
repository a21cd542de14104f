"""Local methods, which refine one point."""

ALGORITHMS: dict[str, str] = {}
