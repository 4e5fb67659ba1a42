"""One view for each kind of result: its JSON document, table, terminal summary, notebook table and figure."""

from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from typing import Any


def _call(path: str, *arguments: Any) -> Any:
    module, name = path.rsplit(".", 1)
    return getattr(import_module(f"longarc.{module}"), name)(*arguments)


_PLAIN = {
    "Result": ("forecast.summary_document", "forecast.summary"),
    "Lifetime": ("lifetime.lifetime_document", "lifetime.lifetime_lines"),
    "Assessment": ("assessment.assessment_document", "verdicts.summary"),
    "Cloud": ("cloud.cloud_document", "cloud.cloud_lines"),
    "CloudDecay": ("cloud.decay_document", "cloud.decay_lines"),
    "Future": ("future.future_document", "future.future_lines"),
    "Risk": ("risk.risk_document", "risk.risk_lines"),
    "Hazards": ("risk.hazards_document", "risk.hazards_lines"),
    "Plan": ("plan.flown_document", "plans.plan_lines"),
    "Deployment": ("plan.deployment_document", "constellation.deployment_lines"),
    "PhasingDesign": ("plan.design_document", "constellation.design_lines"),
    "Tour": ("plan.tour_document", "tour.tour_lines"),
    "Fit": ("fit.fit_document", "fit.fit_lines"),
    "Grid": ("runs.grid_document", "grid.grid_lines"),
}


class View:
    """A result, as the terminal shows it. `longarc.cli.printing.output.show` prints one."""

    def __init__(self, result: Any, output: Path | None = None, **display: Any) -> None:
        self.result, self.output, self.display = result, output, display
        self.name = type(result).__name__

    def document(self) -> dict[str, Any]:
        """Return the JSON document that `--json` prints."""
        result = self.result
        if self.name == "Comparison":
            return View(result.result).document() | {
                "comparison": _call("records.forecast.comparison_document", result)
            }
        if self.name == "Survey":
            return result._document
        if self.name not in _PLAIN:
            return _call("records.fit.catalogue_document", result, result.unfitted)
        document = _call(f"records.{_PLAIN[self.name][0]}", result)
        return document | {"visits": result.achieved["visits"]} if self.name == "Tour" else document

    def streamed_lists(self) -> dict[str, Iterable[str]]:
        """Return the long lists that follow the document, by key. Each item is a line of JSON."""
        if self.name not in ("Survey", "Grid"):
            return {}
        return {f"{self.result.run.noun}s": _call("records.runs.note_lines", self.result.run)}

    def summary(self) -> list[str]:
        """Return the lines that the terminal shows."""
        result = self.result
        if self.name == "Comparison":
            return View(result.result).summary() + _call("cli.printing.forecast.comparison_lines", result)
        if self.name in ("Survey", "Grid"):
            lines = (
                _call("cli.printing.grid.grid_lines", result)
                if self.name == "Grid"
                else _call("cli.printing.runs.survey_lines", result, self.output)
            )
            return _call("cli.printing.runs.run_lines", result.run, lines, result.assumptions)
        if self.name not in _PLAIN:
            return _call("cli.printing.fit.catalogue_lines", self.document())
        more: tuple[Any, ...] = ()
        if self.name == "Plan":
            spares = (": ".join(each) for each in result.achieved.get("spares", {}).items())
            apsides = _call("cli.printing.apsides.apsides_lines", result)
            more = (apsides + _call("cli.printing.output.section", "Spares", spares),)
        elif self.name == "Fit":
            more = (self.document(),)
        elif self.name == "Hazards":
            more = (self.display.get("top", 10),)
        elif self.name == "Deployment":
            more = (self.output,)
        return _call(f"cli.printing.{_PLAIN[self.name][1]}", result, *more)

    def warnings(self) -> list[str]:
        """Return the warnings that go to standard error."""
        if self.name in ("Survey", "Grid"):
            return _call("cli.printing.runs.run_warnings", self.result.run)
        return list(self.document().get("warnings", ()))


def view_of(result: Any, output: Path | None = None, **display: Any) -> View:
    """Return the view of any result.

    `output` is the file that the result was saved in, which some summaries mention. `display` holds the options of
    one kind of summary, such as `top`, the number of objects listed in a ranking of hazards.
    """
    if type(result).__name__ == "Batch":
        result = _call("surveys.forecasts.survey_of_batch", result, None)
    return View(result, output, **display)
