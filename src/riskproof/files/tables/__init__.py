"""The one reader of users' tables: CSV, TSV, gzip, Excel, Parquet or a DataFrame."""

from riskproof.files.tables.options import TableOptions
from riskproof.files.tables.reading import TableSource, read_named_table, read_table
from riskproof.files.tables.user_table import UserTable

__all__ = ["TableOptions", "TableSource", "UserTable", "read_named_table", "read_table"]
