"""Islands and evaluations on Ray. The only package that imports it."""
