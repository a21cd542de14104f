"""Calling the user's function or program, and reading what it answers."""
