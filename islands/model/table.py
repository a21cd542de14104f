"""The released examples import these names from here, so copies of them keep working."""

from islands.formats.table import Table, read_table

__all__ = ["Table", "read_table"]
