"""The built site: its reference lacks nothing, and a browser with no network can search it and read its equations."""

import re
import shutil
import subprocess
import sys

import pytest

from scripts.manual.pages import ROOT, all_pages
from tests.longarc.public_surface import surface

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
in_browser = pytest.mark.skipif(not CHROMIUM, reason="chromium is not on the PATH")
SEARCHES = {
    "deorbit": "how-to/disposal.html",
    "station-keeping": "how-to/keeping.html",
    "post-mission": "how-to/disposal.html",
    "ballistic coefficient": "how-to/fitting.html",
    "lunisolar": "how-to/eccentric.html",
    "drag sail": "how-to/drag-sail.html",
    "solar radiation pressure": "theory/models.html",
    "plan_disposal": "reference/python/planners.html",
}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", folder]
    built = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    return folder


@pytest.fixture
def window(site):
    """A narrow window with no network. The test fails if a script does, or if a page asks for anything elsewhere."""
    complaints = []
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu", "--disable-quic"])
        page = browser.new_page(offline=True, viewport={"width": 360, "height": 700})
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda request: request.url.startswith(site.as_uri()) or complaints.append(request.url))
        yield page
        browser.close()
    assert complaints == []


def test_the_reference_has_every_public_name_and_member(site):
    text = "".join(path.read_text("utf-8") for path in (site / "reference" / "python").glob("*.html"))
    entries = set(re.findall(r'<h\d id="longarc\.(?:(?!hooks)[a-z_]+\.)*([\w.]+)"', text))
    names = {line for line in surface() if re.fullmatch(r"[\w.]+", line) and line != "longarc"}
    assert {"forecast", "Orbit.from_tle", "hooks.at_date"} <= names
    assert sorted(names - entries) == []


def test_the_reference_has_every_command_and_flag(site):
    lines = [line.removeprefix("longarc ") for line in surface() if line.startswith("longarc ")]
    flags = [line.rsplit(" ", 1) for line in lines if " -" in line]
    assert ["plan node", "--shift-deg"] in flags
    pages = {path.stem: path.read_text("utf-8") for path in (site / "reference" / "commands").glob("*.html")}
    missing = [
        (words, flag) for words, flag in flags if not re.search(f"<code>{flag}[ <]", pages[words.replace(" ", "-")])
    ]
    assert missing == []


def test_the_index_leads_to_every_page():
    index = (ROOT / "docs" / "index.md").read_text("utf-8")
    paths = [page.path.relative_to(ROOT / "docs").as_posix() for page in all_pages() if page.path.parent != ROOT]
    assert [path for path in paths if f"]({path})" not in index] == ["index.md"]


def test_no_page_loads_anything_from_the_network_or_shows_raw_latex(site):
    for path in site.rglob("*.html"):
        text = path.read_text("utf-8")
        assert not re.search(r'<(?:script|link|img|iframe)[^>]*(?:src|href)="(?:https?:)?//', text), path
        prose = re.sub(r"(?s)<(code|script).*?</\1>", "", text)
        assert not re.search(r"arithmatex|\$\$|\\(?:frac|sqrt|sin|Delta|omega)", prose), path


@in_browser
def test_a_search_in_the_field_s_words_finds_the_page(site, window):
    window.goto((site / "index.html").as_uri())
    window.click(".md-header label[for=__search]")
    for words, page in SEARCHES.items():
        window.fill(".md-search__input", "")
        window.locator(".md-search-result__item").first.wait_for(state="detached")
        window.locator(".md-search__input").press_sequentially(words)
        window.locator(f".md-search-result__item a[href*='{page}']").first.wait_for(timeout=20_000)


@in_browser
def test_equations_are_laid_out_and_a_phone_need_not_scroll_sideways(site, window):
    window.goto((site / "theory" / "mean.html").as_uri())
    above, below = (window.locator("div.maths mfrac").first.locator("> *").nth(k).bounding_box() for k in (0, 1))
    assert above["y"] + above["height"] <= below["y"] + 1
    assert window.evaluate("document.documentElement.scrollWidth") <= 360
