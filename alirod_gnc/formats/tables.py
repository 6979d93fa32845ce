"""The earlier name of `run_tables`."""

from alirod_gnc.formats.run_tables import LOGS, Table, append, from_rows, join, read, start

__all__ = ["LOGS", "Table", "append", "from_rows", "join", "read", "start"]
