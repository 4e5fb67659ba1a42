"""Parse a Markdown page into its executable code blocks, the output shown for each, and its figures."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

ROOT = Path(__file__).parents[2]
RUN, ONLY_SHOWN = ("sh", "python"), ("text", "toml", "json", "yaml", "csv", "bibtex")
MARKS = ("exit status", "show lines", "in tests", "output varies", "not run")

_FENCED = re.compile(
    r"(?P<marks>(?:^<!--.*-->\n)*)^(?P<indent> *)```(?P<language>.*)\n(?P<code>(?s:.*?))^ *```\n"
    r"(?P<after>\n?```output\n(?P<output>(?s:.*?))^```\n)?",
    re.MULTILINE,
)
_FIGURE = re.compile(r"(?:^<!-- made by: (?P<maker>.+?) -->\n)?^!\[[^]]*\]\((?P<path>[^)]+)\)", re.MULTILINE)


class PageError(Exception):
    """A page is malformed, or one of its examples fails."""


@dataclass(frozen=True)
class Block:
    """An executable code block. `line` is its opening fence, and `output_span` locates its output in the
    page's text.
    """

    page: Path
    line: int
    language: str
    code: str
    marks: Mapping[str, str]
    output: str
    output_span: tuple[int, int]

    def __str__(self) -> str:
        return f"{self.page}, line {self.line}"

    @property
    def is_compared(self) -> bool:
        return not self.marks.keys() & {"in tests", "output varies", "not run"}

    def scaled_down(self) -> str:
        """Return the code with the substitutions of its "in tests" mark, which make it quick enough for the tests."""
        code = self.code
        for change in filter(None, self.marks.get("in tests", "").split(";")):
            old, arrow, new = (part.strip() for part in change.partition("=>"))
            if not (arrow and old and old in code):
                raise PageError(f"{self}: '{change.strip()}' must be OLD => NEW, and OLD must be in the block.")
            code = code.replace(old, new)
        return code


@dataclass(frozen=True)
class Figure:
    """An image on a page. `maker` is the command that draws it, if no code block on the page does."""

    path: Path
    maker: str | None


@dataclass(frozen=True)
class Page:
    path: Path

    @cached_property
    def text(self) -> str:
        return self.path.read_text("utf-8")

    @cached_property
    def blocks(self) -> list[Block]:
        return list(self._blocks())

    @property
    def figures(self) -> list[Figure]:
        found = _FIGURE.finditer(_FENCED.sub("", self.text))
        return [Figure((self.path.parent / each["path"]).resolve(), each["maker"]) for each in found]

    def showing(self, outputs: Mapping[int, str]) -> str:
        """Return the page's text with new outputs, which are keyed by the first line of their code blocks."""
        text = self.text
        for block in reversed(self.blocks):
            if (output := outputs.get(block.line)) is not None:
                start, end = block.output_span
                text = text[:start] + (output and f"\n```output\n{output}```\n") + text[end:]
        return text

    def _blocks(self) -> Iterator[Block]:
        for found in _FENCED.finditer(self.text):
            line, language = self.text.count("\n", 0, found.start("language")) + 1, found["language"]
            if language in ONLY_SHOWN and not found["after"]:
                continue
            if language not in RUN or found["indent"]:
                raise PageError(
                    f"{self.path}, line {line}: a block is {' or '.join(RUN)}, not indented, which is run and may "
                    f"have output after it; or else one of {', '.join(ONLY_SHOWN)}."
                )
            marks = dict(_mark(text, f"{self.path}, line {line}") for text in found["marks"].splitlines())
            span = found.span("after") if found["after"] else (found.end(), found.end())
            yield Block(self.path, line, language, found["code"], marks, found["output"] or "", span)


def _mark(comment: str, place: str) -> tuple[str, str]:
    name, _, value = (part.strip() for part in comment.removeprefix("<!--").removesuffix("-->").partition(":"))
    if name not in MARKS or not value:
        raise PageError(f"{place}: a mark is NAME: VALUE, and NAME is one of {', '.join(MARKS)}. Not {comment}")
    return name, value


def all_pages() -> list[Page]:
    return [Page(path) for path in (*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md")))]
