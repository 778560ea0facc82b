"""Table schemas, Parquet, exports and the report."""
