"""An assessment's report."""

from longarc.writers.format import Format

FORMAT = Format((".html", ".htm"), "report", lambda contents, scratch: contents.thing.save_report(scratch))
