"""Bayesian optimisation, for budgets at which every evaluation counts."""

ALGORITHMS = {"bayesian": "algorithm:Bayesian", "noisy-bayesian": "noisy:NoisyBayesian"}
