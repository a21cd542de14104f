"""Reading users' files: encodings, numerals, tables, TOML, YAML and JSON."""
