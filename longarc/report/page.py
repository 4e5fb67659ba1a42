"""Write an assessment as one HTML page.

The templates escape every value, and the page's content security policy forbids it to load any other resource.

[1] W3C, Content Security Policy Level 3: hash sources.
"""

import base64
import hashlib
import tomllib
from datetime import UTC, datetime
from importlib.resources import files
from itertools import count
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from longarc.core.errors import InputError
from longarc.core.files import replacing
from longarc.core.version import __version__
from longarc.propagator.lifetime.result import meets_atmosphere
from longarc.propagator.orbits.orbit import describe
from longarc.report import tables, words
from longarc.report.chart import SIDE, evidence_chart
from longarc.report.figures import Figures, reenters
from longarc.rules.statements import atmosphere, remedy_sentences
from longarc.rules.verdict import BASES, Findings, Verdict

_PACKAGE = "longarc.report"


def write_report(assessment: Findings, path: str | Path, *, command: str = "", notes: str = "") -> None:
    """Write the HTML report. `command` is the command line that reproduces it, and `notes` is the operator's text."""
    for name, text in {"command": command, "notes": notes}.items():
        if not isinstance(text, str):
            raise InputError(f"{name} must be text, not {text!r}.")
    page = _environment().get_template("report.html").render(_content(assessment), command=command, notes=notes.strip())
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace", newline="\n")


def measured_accuracy() -> list[dict[str, Any]]:
    """Load the validation results that the report quotes."""
    return tomllib.loads(_text_of("accuracy.toml"))["figure"]


def _text_of(name: str) -> str:
    return files(_PACKAGE).joinpath(name).read_text(encoding="utf-8")


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(_PACKAGE), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.globals.update(side=SIDE, bases=BASES, tables=tables, words=words, reenters=reenters)
    environment.globals.update(atmosphere=atmosphere, remedy_sentences=remedy_sentences, evidence=evidence_chart)
    return environment


def _content(assessment: Findings) -> dict[str, Any]:
    style = _text_of("templates/report.css")
    script = _text_of("templates/report.js")
    orbit = assessment.orbit
    results = [case.result for case in assessment.cases]
    is_named = orbit.name or orbit.number is not None
    is_relevant = {
        "lifetime": any(map(meets_atmosphere, results)),
        "orbit": any(each.orbit.regime != "leo" for each in results),
    }
    return {
        "assessment": assessment,
        "name": describe(orbit, where=False) if is_named else "Unnamed spacecraft",
        "version": __version__,
        "today": f"{datetime.now(UTC):%Y-%m-%d}",
        "rule_sets": _by_rule_set(assessment.verdicts),
        "figures": Figures(assessment.nominal),
        "dead_figures": Figures(assessment.dead_on_arrival),
        "figure_numbers": count(1),
        "accuracy": [
            figure for figure in measured_accuracy() if is_relevant[figure["about"]] or not any(is_relevant.values())
        ],
        "style": Markup(style),
        "script": Markup(script),
        "policy": (
            f"default-src 'none'; style-src {_hash_source(style)}; script-src {_hash_source(script)}; "
            "img-src data:; base-uri 'none'; form-action 'none'"
        ),
    }


def _by_rule_set(verdicts: tuple[Verdict, ...]) -> list[list[Verdict]]:
    names = dict.fromkeys(verdict.rules for verdict in verdicts)
    return [[verdict for verdict in verdicts if verdict.rules == name] for name in names]


def _hash_source(text: str) -> str:
    """Return the Content Security Policy hash that permits exactly this text as an inline style or script [1]."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
