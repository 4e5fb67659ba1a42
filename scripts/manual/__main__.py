"""Run the manual's examples, and put their output and figures in place:  python -m scripts.manual [PAGE ...]"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from scripts.manual.pages import Page, PageError, all_pages
from scripts.manual.running import drawn, run_page


def _screenshot(web_page: Path, image: Path) -> None:
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        raise PageError(f"{image} is a picture of a web page, which needs chromium on the PATH.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        window = browser.new_page(offline=True, viewport={"width": 900, "height": 1060})
        window.goto(web_page.as_uri())
        window.screenshot(path=image)
        browser.close()


def refresh(page: Page) -> None:
    """Run a page's examples, and replace the outputs and figures that it shows."""
    with tempfile.TemporaryDirectory() as folder:
        outputs = run_page(page, Path(folder), scaled_down=False)
        for figure, file in drawn(page, Path(folder)):
            (_screenshot if file.suffix == ".html" else shutil.copyfile)(file, figure.path)
    if Page(page.path).text != page.text:
        raise PageError(f"{page.path} was changed while its examples ran, and is left as it is.")
    page.path.write_text(page.showing(outputs), "utf-8")


def main(paths: list[str]) -> int:
    failed = False
    for page in [Page(Path(path).resolve()) for path in paths] or all_pages():
        started_s = time.process_time()
        try:
            refresh(page)
            print(f"{time.process_time() - started_s:6.1f} s of CPU  {page.path}", flush=True)
        except PageError as error:
            print(error, file=sys.stderr)
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
