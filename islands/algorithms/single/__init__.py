"""Algorithms that seek one optimum."""

ALGORITHMS = {
    "de": "de:DifferentialEvolution",
    "lshade": "lshade:LShade",
    "cmaes": "cmaes:CmaEs",
}
