"""Local methods, which refine one point."""

ALGORITHMS = {
    "bfgs": "bfgs:Bfgs",
    "sqp": "sqp:Sqp",
    "coordinate-search": "coordinate:CoordinateSearch",
    "surrogate-cmaes": "surrogate_cmaes:SurrogateCmaEs",
    "bayesian": "bayesian:Bayesian",
}
