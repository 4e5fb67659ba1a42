"""The report of a disposal assessment: one self-contained HTML file, with its charts, tables and wording."""
