"""What a visitor does on the site: follow a citation or a term, search, go back, and print."""

import re
import runpy
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from urllib.parse import quote

import pytest

ROOT = Path(__file__).parents[2]
HTML = ROOT / "_build/html"
PAGES = sorted(
    path.relative_to(ROOT).with_suffix(".html").as_posix()
    for path in ROOT.glob("book/*/*")
    if path.suffix in (".md", ".ipynb")
)
#: The page's own sentences, with each link to the glossary in double brackets.
PROSE = """() => {
    const page = document.querySelector("article.bd-article").cloneNode(true);
    const other = `h1, h2, h3, a:not(.term), code, pre, .math, blockquote, .field-list, dt,
        .cell_input, .cell_output .text_html, summary, .rubric, .toctree-wrapper`;
    page.querySelectorAll(other).forEach(e => e.replaceWith("|"));
    page.querySelectorAll("a.term").forEach(a => a.replaceWith(`[[${a.hash.slice(1)}]]`));
    return page.textContent;
}"""


@pytest.fixture(scope="module")
def site():
    """The book on loopback, as a host serves it."""
    handler = partial(SimpleHTTPRequestHandler, directory=HTML)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture
def tab(browser):
    with browser.new_context(viewport={"width": 1200, "height": 900}) as context:
        yield context.new_page()


@pytest.fixture(scope="module")
def shared_tab(browser):
    """For tests that only read a page, and so need no fresh profile."""
    with browser.new_context(viewport={"width": 1200, "height": 900}) as context:
        yield context.new_page()


@pytest.mark.parametrize("page", PAGES)
def test_citations_and_terms(shared_tab, site, page):
    tab = shared_tab
    tab.goto(f"{site}/{page}")
    links = tab.eval_on_selector_all("article a", "all => all.map(a => [a.textContent, a.href])")
    for text, address in links:
        if "bibliography.html" in address and re.search(r"\(\d{4}", text):
            assert address.split("#")[1] == "-".join(re.findall(r"\w+", text.lower()))
    if "glossary" in page:
        return
    terms = runpy.run_path(str(ROOT / "book/_ext/terms.py"))
    prose, entries = tab.evaluate(PROSE), terms["entries"](ROOT)
    for name in sorted(entries, key=len, reverse=True):
        link, use = f"[[{entries[name]}]]", rf"(?<![\w[-]){terms['pattern'](name)}(?![\w\]-])"
        assert prose.count(link) <= 1
        assert not re.search(use, prose.split(link)[0]), f"{name} is used before any link"
        prose = re.sub(use, "|", prose)


def search(tab, site, query):
    tab.goto(f"{site}/search.html?q={quote(query)}")
    tab.get_by_text("Search finished").wait_for()
    return tab.eval_on_selector_all("ul.search > li > a", "all => all.map(a => a.pathname)")


@pytest.mark.parametrize(
    ("query", "page"),
    [
        *((word, "portfolios") for word in ["value at risk", "VaR", "expected shortfall", "LGD"]),
        *(("CVaR", "portfolios"), ("first-to-default", "portfolios"), ("Excel", "own-data")),
        *(("default correlation", "model"), ("hitting time", "introduction"), ("KDE", "kernel")),
        *(("knock-out", "barrier-options"), ("PIDE", "solver"), ("UNIF", "methodology")),
        *(("continuity correction", "fast"), ("credit default swap", "credit-spreads")),
        *(("value-at-risk", "portfolios"), ("expected loss", "portfolios")),
        *(("Monte Carlo", "methodology"), ("down-and-out", "barrier-options")),
        *(("first to default", "portfolios"), ("jump diffusion", "introduction")),
        *(("\u03b7", "history"), ("eta", "history"), ("\u03bb", "model")),
    ],
)
def test_the_chapter_that_teaches_a_term_is_among_the_first_three_hits(tab, site, query, page):
    assert page in [Path(hit).stem for hit in search(tab, site, query)[:3]]


@pytest.mark.parametrize(
    ("query", "entry"), [("value at risk", "value-at-risk-var"), ("midpoint", "exact-method")]
)
def test_a_hit_in_the_glossary_opens_at_its_entry(tab, site, query, entry):
    from playwright.sync_api import expect

    search(tab, site, query)
    tab.locator("ul.search > li > a[href*='glossary']").click()
    expect(tab.locator(f"#{entry} h3")).to_be_in_viewport()


@pytest.mark.parametrize(
    ("query", "page", "marked"),
    [
        ("return-periods", "history", "return period"),
        ("Moody's", "history", "Moody"),
        ("\u03b7", "history", "\u03b7"),
        ("cohort memory", "history", "cohort"),  # words that never stand together
        ("nlargest", "history", "nlargest"),  # in folded code
    ],
)
def test_a_hit_opens_at_the_place_and_marks_it(tab, site, query, page, marked):
    search(tab, site, query)
    tab.locator(f"ul.search > li > a[href*='{page}.html']").click()
    on_screen = """(words) => [...CSS.highlights.get("found") ?? []].some(range => {
        const box = range.getBoundingClientRect();
        return String(range).includes(words) && box.height && 48 < box.top && box.top < innerHeight;
    })"""
    tab.wait_for_function(on_screen, arg=marked, timeout=10_000)


@pytest.mark.parametrize("query", ["Moody's", "Moody\u2019s"])
def test_a_possessive_finds_only_the_pages_that_have_the_name(tab, site, query):
    hits = search(tab, site, query)
    assert "/book/beyond/history.html" in hits
    assert all("moody" in (HTML / hit[1:]).read_text(encoding="utf-8").lower() for hit in hits)


def test_search_quotes_the_pages_offline_too(tab):
    search(tab, HTML.as_uri(), "return period")
    assert "return period" in tab.locator("ul.search .context mark").all_text_contents()


@pytest.mark.parametrize(
    ("query", "pages"),
    [
        *(("VaR", ["glossary", "portfolios"]), ("S&P", ["history"]), ("PD", ["portfolios"])),
        *(("LGD", ["portfolios"]), ("CDS", ["credit-spreads"]), ("UNIF", ["methodology"])),
        *(
            ("FPT", ["glossary"]),
            ("ES", ["glossary", "portfolios"]),
            ("stress test", ["portfolios"]),
        ),
        *(("sum of uniforms", ["glossary", "methodology"]), ("bandwidth", ["kernel"])),
        *(("Brownian bridge", ["bridge"]), ("volatility", ["model"])),
    ],
)
def test_search(tab, site, query, pages):
    hits = search(tab, site, query)
    assert set(pages) <= {Path(hit).stem for hit in hits}
    assert len(set(hits)) < len(PAGES) * 0.8
    quoted = tab.locator("ul.search .context").all_text_contents()
    assert quoted
    assert not [text for text in quoted if re.search(r"\\[a-zA-Z(\[]|\$", text)]


@pytest.mark.parametrize("page", PAGES)
def test_controls_and_what_they_draw_agree_after_back(tab, site, page):
    source = (HTML / page).read_text(encoding="utf-8")
    if 'class="sliders"' not in source:  # then it has no controls of its own
        assert not re.search(
            "<input|<select", source.partition("<article")[2].partition("</article")[0]
        )
        return

    def state():
        tab.wait_for_timeout(300)
        return tab.evaluate("""() => [
            document.querySelector(".js-plotly-plot")?.data.map(trace => trace.y),
            document.querySelector(".cell_output:has(.sliders) tbody")?.textContent,
            [...document.querySelectorAll(".sliders output")].map(x => x.value),
        ]""")

    tab.goto(f"{site}/{page}")
    first = state()
    tab.get_by_role("slider").first.press("Home")
    assert state() != first
    tab.goto(f"{site}/book/reference/glossary.html")
    tab.go_back()
    after_back = state()
    tab.get_by_role("slider").first.dispatch_event("input")  # draws what the controls now say
    assert state() == after_back


def test_every_solution_folds_its_code_and_opens_on_paper(tab, site):
    count = 0
    for page in PAGES:
        if 'class="solution"' in (HTML / page).read_text(encoding="utf-8"):
            tab.goto(f"{site}/{page}")
            cells = tab.locator(".tag_solution")
            assert cells.count() == tab.locator("details.solution > .tag_solution").count() > 0
            assert not cells.first.is_visible()
            tab.evaluate("window.dispatchEvent(new Event('beforeprint'))")
            assert cells.first.is_visible()
            count += 1
    assert count > 10


def test_the_site_offers_the_wheel(tab, site):
    tab.goto(f"{site}/book/reference/install.html")
    with tab.expect_download() as download:
        tab.get_by_role("link", name="its wheel").click()
    assert "firstpassage/examples/loans.csv" in zipfile.ZipFile(download.value.path()).namelist()
