"""The run file, and the only SQL. `docs/run-file.md` describes the format."""
