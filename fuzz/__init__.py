"""Coverage-guided fuzzing of the readers of users' text. Run it with `make fuzz`."""
