"""Islands and their coordinator. Pure logic: nothing here does I/O or looks at a clock."""
