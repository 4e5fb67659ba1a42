"""The manual's command reference, generated from the same declarations as `--help`."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any

import typer

from longarc.cli.app import build_app

FOLDER = "commands"


@cache
def commands() -> dict[str, Any]:
    """Return every command other than a group, keyed by the words that follow `longarc`."""

    def within(group: Any, words: str) -> Iterator[tuple[str, Any]]:
        for name, command in group.commands.items():
            if hasattr(command, "commands"):
                yield from within(command, f"{words}{name} ")
            else:
                yield f"{words}{name}", command

    return dict(within(typer.main.get_command(build_app()), ""))


def path_of(words: str) -> str:
    return f"{FOLDER}/{words.replace(' ', '-')}.md"


def index() -> str:
    rows = (
        f"| [`longarc {words}`]({path_of(words)}) | {_as_text(command.help.splitlines()[0])} |"
        for words, command in commands().items()
    )
    return "\n".join(["| Command | Does |", "|---|---|", *rows])


def pages() -> Iterator[tuple[str, str, str]]:
    """Yield the title, path and Markdown of each command's page.

    A table of flags that several commands share is indexed for search only on the first page that shows it.
    """
    tables_shown: set[str] = set()
    for words, command in commands().items():
        context = command.make_context(words, [], resilient_parsing=True)
        usage = " ".join(["longarc", words, *command.collect_usage_pieces(context)])
        parts = [f"# longarc {words}", _as_text(command.help, in_cell=False), f"```text\n{usage}\n```"]
        if command.epilog:
            parts += ["For example:", f"```sh\n{command.epilog.removeprefix('Example: ')}\n```"]
        for heading, rows in _panels(command, context).items():
            table = "\n".join(["| Flag | Meaning | Default |", "|---|---|---|", *rows])
            attributes = " { data-search-exclude }" if table in tables_shown else ""
            parts += [f"## {heading}{attributes}", table]
            tables_shown.add(table)
        yield words, path_of(words), "\n\n".join(parts) + "\n"


def _panels(command: Any, context: Any) -> dict[str, list[str]]:
    panels: dict[str, list[str]] = {}
    for parameter in sorted(command.get_params(context), key=lambda each: each.param_type_name != "argument"):
        if not getattr(parameter, "hidden", False) and parameter.name != "help":
            row = f"| {_spelling(parameter, context)} | {_as_text(parameter.help or '')} | {_default(parameter)} |"
            panels.setdefault(parameter.rich_help_panel or "Arguments and options", []).append(row)
    return panels


def _spelling(parameter: Any, context: Any) -> str:
    if parameter.param_type_name == "argument":
        return f"`{(parameter.metavar or parameter.name).strip('[]').upper()}`"
    value = parameter.display_type_rich(context)
    return "<br>".join(f"`{flag} {value}".rstrip() + "`" for flag in (*parameter.opts, *parameter.secondary_opts))


def _default(parameter: Any) -> str:
    if parameter.required:
        return "required"
    if isinstance(parameter.show_default, str):
        return _as_text(parameter.show_default)
    return "" if parameter.default is None or isinstance(parameter.default, bool) else _as_text(str(parameter.default))


def _as_text(help_text: str, in_cell: bool = True) -> str:
    """Escape help text, which is plain text, so that Markdown does not interpret it."""
    escaped = re.sub(r"([*_|$\[\]])", r"\\\1", help_text.replace("<", "&lt;"))
    return " ".join(escaped.split()) if in_cell else escaped
