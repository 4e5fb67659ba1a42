"""Tables as text, JSON, workbooks, Parquet and data frames, each reduced to a header and rows."""
