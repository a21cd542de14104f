"""Algorithms that come from the study of noisy objectives."""

ALGORITHMS = {
    "cooled-ga": "cooled:CooledGa",
    "grouped-ga": "grouped:GroupedGa",
    "response-surface": "surface:ResponseSurface",
    "lra-cmaes": "lra:LraCmaEs",
}
