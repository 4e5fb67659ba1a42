"""Static checks of the examples that the tests cannot run: their flags, scripts, make targets and names must exist."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

import typer

import longarc
from longarc.cli.app import build_app
from scripts.manual import shell
from scripts.manual.pages import ROOT


def faults(language: str, code: str) -> Iterator[str]:
    if language == "python":
        ast.parse(code)
        names = re.findall(r"\blongarc\.(\w+)", code)
        yield from (f"longarc has no name {name}" for name in names if name not in dir(longarc))
        return
    for command in (part for line in shell.commands(code) for part in line.split("&&")):
        words, _ = shell.split(command)
        while words and re.match(r"\w+=", words[0]):
            del words[0]
        match words and [Path(words[0]).name, *words[1:]]:
            case ["longarc", *rest]:
                yield from _command_faults(rest)
            case ["make", *rest]:
                targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text("utf-8"), re.MULTILINE)
                yield from (f"make has no target {word}" for word in rest if word not in targets and "=" not in word)
            case ["python" | "python3", "-m", module, *rest] if (ROOT / module.partition(".")[0]).is_dir():
                path = ROOT.joinpath(*module.split("."))
                yield from _script_faults(path / "__main__.py" if path.is_dir() else path.with_suffix(".py"), rest)
            case ["python" | "python3", script, *rest] if "/" in script:
                yield from _script_faults(ROOT / script, rest)


def _command_faults(words: list[str]) -> Iterator[str]:
    command = typer.main.get_command(build_app())
    while words and words[0] in getattr(command, "commands", {}):
        command, words = command.commands[words[0]], words[1:]
    if hasattr(command, "commands") and words and not words[0].startswith("-"):
        yield f"there is no command {words[0]}"
    elif not {"--help", "--version"} & set(words):
        try:
            command.make_context("longarc", words)
        except Exception as error:  # Typer's releases differ in where they keep the class of a usage error
            yield str(error)


def _script_faults(path: Path, words: list[str]) -> Iterator[str]:
    if not path.is_file():
        yield f"there is no {path.relative_to(ROOT)}"
        return
    flags = (word.partition("=")[0] for word in words if word.startswith("--"))
    yield from (f"{path.name} has no flag {flag}" for flag in flags if flag not in path.read_text("utf-8"))
