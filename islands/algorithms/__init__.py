"""Search methods, by family and one a file, on shared operators."""
