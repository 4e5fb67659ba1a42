"""The base class of every result, which gives it `to_pandas` and a table in notebooks."""

from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    import pandas


class Viewable:
    """A result that has a view in `longarc.views`.

    The views import the result classes, so a result cannot import its view. It names the view's module in `_view`,
    and that module is imported only when the result is first shown, saved or drawn.
    """

    _view: ClassVar[str] = ""

    def to_pandas(self) -> "pandas.DataFrame":
        """Return the result's table as a pandas DataFrame, with its epochs and re-entry dates as UTC datetimes."""
        return _view_of(self).dataframe()

    def _repr_html_(self) -> str:
        return _view_of(self).notebook_table()


def _view_of(result: Viewable) -> Any:
    return import_module("longarc.views").view_of(result)
