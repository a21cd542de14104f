"""Algorithms that seek all optima."""

ALGORITHMS = {
    "hill-valley": "hill_valley:HillValley",
    "repelling-es": "repelling_es:RepellingEs",
    "hopping-es": "hopping_es:HoppingEs",
}
