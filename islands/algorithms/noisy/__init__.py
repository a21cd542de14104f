"""Algorithms for one optimum of a noisy objective."""

ALGORITHMS = {
    "cooled-ga": "grouped_ga:CooledGa",
    "grouped-ga": "grouped_ga:GroupedGa",
    "response-surface": "surface:ResponseSurface",
    "lra-cmaes": "lra_cmaes:LraCmaEs",
}
