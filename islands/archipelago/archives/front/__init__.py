"""The archives for a Pareto front."""
