"""Local methods, which refine one point."""

ALGORITHMS = {
    "nelder-mead": "nelder_mead:NelderMead",
    "bfgs": "bfgs:Bfgs",
    "sqp": "sqp:Sqp",
    "coordinate-search": "coordinate:CoordinateSearch",
    "trust-region": "trust_region.method:TrustRegion",
}
