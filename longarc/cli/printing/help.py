"""Help that says what a value is, where Typer would show its Python type."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

_WORDS = {"bool": "", "path": "FILE", "float": "NUMBER", "int": "N", "str": "TEXT"}


def _in_words(parameters: list[Any], context: Any) -> list[Any]:
    for parameter in parameters:
        if hasattr(parameter, "display_type"):  # older releases of Typer have words of their own
            shown = parameter.display_type(context).lower()
            word = parameter.metavar or next((word for kind, word in _WORDS.items() if kind in shown), "TEXT")
            word = "" if parameter.param_type_name == "argument" else word
            parameter.display_type_rich = lambda ctx, word=word: word
    return parameters


class Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _in_words(super().get_params(ctx), ctx)


class Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _in_words(super().get_params(ctx), ctx)
