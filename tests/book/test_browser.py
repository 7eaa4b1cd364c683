"""Read the built book in headless Chromium, offline, on a phone and on a desktop."""

import os
import shutil
from pathlib import Path
from urllib.parse import unquote, urldefrag, urlparse
from urllib.request import url2pathname

import pytest

HTML = Path(__file__).parents[2] / "_build/html"
NAMES = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
BROWSER = next(filter(None, map(shutil.which, NAMES)), None)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]

pytestmark = pytest.mark.skipif(
    not BROWSER and not os.environ.get("REQUIRE_BROWSER"),
    reason="the book was not read in a browser: install Chromium, or set CHROMIUM to its path",
)

FAULTS = r"""() => {
    const article = document.querySelector("article.bd-article"), prose = article.cloneNode(true);
    prose.querySelectorAll("pre, code, mjx-container, script").forEach(e => e.remove());
    const all = selector => [...article.querySelectorAll(selector)];
    return [
        ...(prose.textContent.match(/\\[a-zA-Z(\[]+|\$|\{\w+[}:]/g) || []).map(t => `raw ${t}`),
        ...all(".math").filter(e => !e.querySelector("mjx-container")).map(e => "untypeset maths"),
        ...all("div.math").filter(e => e.querySelector("mjx-math")?.offsetWidth > e.clientWidth)
            .map(e => `equation cut off: ${e.id}`),
        ...all("mjx-merror").map(e => `maths error ${e.textContent}`),
        ...all("img").filter(e => !e.naturalWidth).map(e => `broken image ${e.src}`),
        ...(document.documentElement.scrollWidth > innerWidth ? ["wider than the screen"] : []),
    ];
}"""


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    assert BROWSER, "REQUIRE_BROWSER is set, but there is no Chromium"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=QUIET)


@pytest.mark.parametrize("width", [400, 1300])
def test_every_page(browser, width):
    pages = sorted(HTML.glob("book/*/*.html"))
    assert pages, "build the book first: make book"
    tab = browser.new_context(viewport={"width": width, "height": 900}, offline=True).new_page()
    faults, links = [], set()

    def fault(text):
        faults.append(f"{Path(tab.url).name}: {text}")

    tab.on("request", lambda r: r.url.startswith(("file:", "data:")) or fault(f"fetches {r.url}"))
    tab.on("requestfailed", lambda request: fault(f"cannot load {request.url}"))
    tab.on("pageerror", fault)
    for page in pages:
        tab.goto(page.as_uri())
        tab.evaluate(
            "async () => { await window.MathJax?.startup?.promise; await document.fonts.ready }"
        )
        if (HTML / f"_sources/book/{page.parent.name}/{page.stem}.ipynb").exists():
            assert tab.locator(".run-it").count() == 1, f"{page.name} does not say how to run it"
        for text in tab.evaluate(FAULTS):
            fault(text)
        links.update(tab.eval_on_selector_all("a[href]", "all => all.map(a => a.href)"))

    for url, anchor in map(urldefrag, links):
        if url.startswith("file:"):
            target = Path(url2pathname(urlparse(url).path))
            if not target.exists() or (
                anchor and f'id="{unquote(anchor)}"' not in target.read_text(encoding="utf-8")
            ):
                faults.append(f"broken link {url}#{anchor}")
    assert not faults


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_a_slider_moves_the_curves(browser, theme):
    phone = {"viewport": {"width": 400, "height": 900}, "color_scheme": theme, "offline": True}
    tab = browser.new_context(**phone).new_page()
    tab.goto((HTML / "book/beyond/history.html").as_uri())
    one_year = "document.querySelector('.js-plotly-plot').data[0].y[2]"
    tab.locator(".cell_output:has(.sliders) img").wait_for(state="hidden")
    assert tab.evaluate(one_year) == pytest.approx(28, abs=0.5)  # B-B, in the paper's model
    tab.get_by_role("slider", name="jump share").press("Home")
    tab.get_by_role("slider", name="correlation").press("Home")
    assert 0 < tab.evaluate(one_year) < 1
    ink = tab.locator(".sliders .xtitle").evaluate("e => getComputedStyle(e).fill")
    assert (int(ink[4:].split(",")[0]) > 128) == (theme == "dark")


@pytest.mark.parametrize("page", ["results", "correlations"])
@pytest.mark.parametrize("width", [400, 1280])
def test_the_papers_tables_need_no_scrolling(browser, page, width):
    tab = browser.new_context(viewport={"width": width, "height": 900}, offline=True).new_page()
    tab.goto((HTML / f"book/paper/{page}.html").as_uri())
    overhang = """all => all.map(table => table.getBoundingClientRect().right
        - table.closest(".output").getBoundingClientRect().right)"""
    found = tab.eval_on_selector_all(".cell_output table", overhang)
    assert len(found) >= 5
    assert max(found) <= 0


def test_the_results_are_on_the_first_screen_and_marked_by_more_than_colour(browser):
    tab = browser.new_context(viewport={"width": 400, "height": 800}, offline=True).new_page()
    tab.goto((HTML / "book/paper/scorecard.html").as_uri())
    link = tab.locator("article a[href='results.html']").first
    assert link.bounding_box()["y"] < 750
    link.click()
    tab.wait_for_url("**/results.html")
    marked = tab.locator(".results .differs").all_inner_texts()
    assert marked
    assert marked == [x for x in tab.locator(".results .pair").all_inner_texts() if "\u2260" in x]


def test_without_scripts_a_picture_stands_in(browser):
    tab = browser.new_context(java_script_enabled=False, offline=True).new_page()
    tab.goto((HTML / "book/beyond/history.html").as_uri())
    assert tab.locator(".cell_output:has(.sliders) img").is_visible()


def test_the_menu_opens_on_a_phone(browser):
    tab = browser.new_context(viewport={"width": 400, "height": 900}, offline=True).new_page()
    tab.goto((HTML / "index.html").as_uri())
    tab.wait_for_url("**/scorecard.html")
    tab.locator("button.primary-toggle:visible").click()
    tab.get_by_role("link", name="The model", exact=True).click()
    assert tab.locator("article h1").inner_text().startswith("The model")
