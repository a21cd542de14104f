"""`islands dashboard`: a local page that lists runs, compares them, and follows one live."""
