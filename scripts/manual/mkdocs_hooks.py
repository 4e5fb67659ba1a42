"""Hooks for MkDocs: the generated reference, equations as MathML, and links that lead out of docs/."""

import html
import os
import re
from pathlib import Path
from typing import Any

from math_core import LatexError, LatexToMathML
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files

from scripts.manual import commands, names
from scripts.manual.pages import ROOT

_DOCS = ROOT / "docs"
_GENERATED = {"reference/commands.md": commands, "reference/python.md": names}
_INDEX_GOES_HERE = "<!-- the site lists them here -->"
_RANKED_LOW = "---\nsearch: { boost: 0.2 }\n---\n"  # so that explanatory pages rank above the generated ones
_FILES_OUTSIDE_DOCS = [ROOT / "CONTRIBUTING.md", *sorted((ROOT / "examples").glob("*.*"))]

_LINK = re.compile(r"\[(?P<words>[^][]*)\]\((?!https?:|#)(?P<path>[^)#\s]+)(?P<anchor>#[^)]*)?\)")
_MATHS = re.compile(r'<(?P<tag>span|div) class="arithmatex">\\[(\[](?P<latex>.*?)\\[)\]]</(?P=tag)>', re.DOTALL)


def on_config(config: Any) -> None:
    """Put the generated pages in the navigation, each set under its index."""

    def expanded(entry: Any) -> Any:
        if isinstance(entry, list):
            return [expanded(each) for each in entry]
        if isinstance(entry, dict):
            return {title: expanded(each) for title, each in entry.items()}
        if entry not in _GENERATED:
            return entry
        return [{"Overview": entry}, *({title: f"reference/{path}"} for title, path, _ in _GENERATED[entry].pages())]

    config.nav = expanded(config.nav)


def on_files(files: Files, config: Any) -> None:
    for generator in _GENERATED.values():
        for _, path, text in generator.pages():
            files.append(File.generated(config, f"reference/{path}", content=_RANKED_LOW + text))
    for path in _FILES_OUTSIDE_DOCS:
        files.append(File.generated(config, path.relative_to(ROOT).as_posix(), abs_src_path=str(path)))


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    name = page.file.src_uri
    if name in _GENERATED:
        markdown = markdown.replace(_INDEX_GOES_HERE, _GENERATED[name].index())
    in_site = (_DOCS / name).parent
    in_repository = ROOT if ROOT / name in _FILES_OUTSIDE_DOCS else in_site
    return _LINK.sub(lambda link: _relinked(link, in_repository, in_site), markdown)


def _relinked(link: re.Match[str], in_repository: Path, in_site: Path) -> str:
    """Rewrite a link for the site. A link to a repository file that the site lacks becomes plain text."""
    target = (in_repository / link["path"]).resolve()
    if target in _FILES_OUTSIDE_DOCS:
        target = _DOCS / target.relative_to(ROOT)
    elif target.exists() and not target.is_relative_to(_DOCS):
        return link["words"]
    return f"[{link['words']}]({Path(os.path.relpath(target, in_site)).as_posix()}{link['anchor'] or ''})"


def on_page_content(content: str, page: Any, **_: Any) -> str:
    content = content.replace('<pre class="output">', '<pre class="output" data-search-exclude>')
    return _MATHS.sub(lambda found: _mathml(html.unescape(found["latex"]), found["tag"], page.file.src_uri), content)


def _mathml(latex: str, tag: str, page: str) -> str:
    try:
        drawn = LatexToMathML().convert_with_local_state(latex, displaystyle=tag == "div")
    except LatexError as error:
        raise PluginError(f"{page}: {error}") from None
    return f'<{tag} class="maths">{drawn}</{tag}>'
