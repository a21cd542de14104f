"""A regular package, or a stray `tests` that some dependency installs would hide this one."""
