"""Algorithms that come from the study of noisy objectives."""

ALGORITHMS = {
    "response-surface": "surface:ResponseSurface",
    "lra-cmaes": "lra:LraCmaEs",
}
