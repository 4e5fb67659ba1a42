"""Reading tables of orbits or properties from delimited text, JSON, workbooks, Parquet and data frames."""
