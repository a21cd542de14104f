"""Seeds, replications and the final sample: the layer between algorithms and evaluations."""
