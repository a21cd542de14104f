"""Algorithms for one optimum of a noisy objective."""

ALGORITHMS = {
    "grouped-ga": "grouped_ga:GroupedGa",
    "response-surface": "response_surface.search:ResponseSurface",
    "noisy-cmaes": "noisy_cmaes:NoisyCmaEs",
    "lra-cmaes": "lra_cmaes:LraCmaEs",
}
