"""`islands serve`: queues jobs, runs them on the engine, and answers calls."""
