"""Models of evaluated points. They work on plain arrays, and know nothing of jobs or islands."""
