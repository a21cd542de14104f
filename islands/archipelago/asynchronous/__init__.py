"""The coordinator and islands of a run that uses results as they arrive."""
