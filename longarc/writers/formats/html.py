"""The report of an assessment, as one HTML file."""

from longarc.writers.format import Format

FORMAT = Format((".html", ".htm"), "report", lambda contents, scratch: contents.thing.save_report(scratch))
