"""Read the built book in headless Chromium, offline, on a phone and on a desktop."""

import re
from pathlib import Path
from pydoc import locate
from urllib.parse import unquote, urldefrag, urlparse
from urllib.request import url2pathname

import numpy as np
import pytest

import firstpassage as fp

HTML = Path(__file__).parents[2] / "_build/html"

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
        ...all("img").filter(e => e.alt.split(" ").length < 10).map(e => `undescribed ${e.alt}`),
        ...all(innerWidth > 600 ? ".output:has(table)" : "*")
            .filter(e => e.scrollWidth > e.clientWidth + 1
                && getComputedStyle(e).overflowX != "visible" && !e.closest("mjx-assistive-mml"))
            .map(e => `cut off: ${e.innerText.replace(/\s+/g, " ").slice(0, 40)}`),
        ...(document.documentElement.scrollWidth > innerWidth ? ["wider than the screen"] : []),
    ];
}"""
#: What is cut off with no sign that it scrolls, and any sign on what is whole.
UNSIGNED = r"""async () => {
    for (const _ of [1, 2, 3, 4]) await new Promise(requestAnimationFrame);
    const isCut = e => e.scrollWidth > e.clientWidth + 1
        && getComputedStyle(e).overflowX != "visible";
    const hasSign = e => getComputedStyle(e, "::before").content.includes("Scroll");
    return [...document.querySelectorAll("article :not(mjx-container *, pre *, td, th)")]
        .filter(e => isCut(e) != hasSign(e))
        .map(e => `wrong sign: ${e.innerText.replace(/[^!-~]+/g, " ").slice(0, 40)}`);
}"""
#: A browser breaks columns by the rules for sheets, and a script can see where.
BAD_BREAKS = r"""(height) => {
    const article = document.querySelector("article.bd-article");
    const width = article.clientWidth;
    article.style = `columns: ${width}px; column-gap: 0; column-fill: auto; height: ${height}px`;
    article.style.setProperty("padding", "0", "important");
    const left = article.getBoundingClientRect().left;
    const sheet = box => Math.floor((box.left - left + 1) / article.clientWidth);
    const all = selector => [...article.querySelectorAll(selector)]
        .filter(e => e.checkVisibility());
    const inked = e => {
        const texts = document.createTreeWalker(e, NodeFilter.SHOW_TEXT), range = new Range();
        const boxes = [...e.querySelectorAll("img")].map(x => x.getBoundingClientRect());
        while (texts.nextNode()) {
            range.selectNode(texts.currentNode);
            if (texts.currentNode.data.trim()) boxes.push(...range.getClientRects());
        }
        return new Set(boxes.map(sheet));
    };
    const first = e => sheet(e.getClientRects()[0]);
    const tableOf = heading => heading.parentElement.querySelector(
        ":scope > :is(:nth-child(-n + 3), #scorecard > *)[class*='-input'] table"
    );
    const faults = [
        ...all(".cell_input, details")
            .filter(e => [...e.getClientRects()].some(box => !inked(e).has(sheet(box))))
            .map(e => `empty frame: ${e.textContent.trim().slice(0, 40)}`),
        ...all("section:has(> h2:first-child) > h2, section > h3")
            .filter(e => tableOf(e) && first(tableOf(e)) != first(e))
            .map(e => `parted from its table: ${e.textContent}`),
    ];
    article.style = "";
    return faults;
}"""
ON_PAPER = r"""() => {
    document.querySelectorAll("article details").forEach(fold => fold.open = true);
    const all = selector => [...document.querySelectorAll(`article :is(${selector})`)]
        .filter(e => e.checkVisibility() && e.textContent.trim());
    const light = colour => {
        const [r, g, b, opacity = 1] = colour.match(/[\d.]+/g).map(Number);
        return 1 - opacity * (1 - (0.3 * r + 0.59 * g + 0.11 * b) / 255);
    };
    return [
        ...all("pre, .output, table").filter(e => e.scrollWidth > e.clientWidth + 1
            || e.getBoundingClientRect().right > innerWidth + 1).map(e => `cut: ${e.textContent}`),
        ...all("p, a, h1, h2, td, th, pre, pre span, code")
            .filter(e => light(getComputedStyle(e).color) > 0.55
                || light(getComputedStyle(e).backgroundColor) < 0.85)
            .map(e => `not dark on white: ${e.textContent}`),
    ].slice(0, 3);
}"""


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
        tab.eval_on_selector_all("article details", "all => all.forEach(x => x.open = true)")
        tab.evaluate(
            "async () => { await window.MathJax?.startup?.promise; await document.fonts.ready }"
        )
        if (HTML / f"_sources/book/{page.parent.name}/{page.stem}.ipynb").exists():
            assert tab.locator(".run-it").count() == 1, f"{page.name} does not say how to run it"
        for text in tab.evaluate(FAULTS):
            fault(text)
        if width == 400:  # a smaller phone may have to scroll a table, and must say so
            tab.set_viewport_size({"width": 360, "height": 900})
            for text in tab.evaluate(UNSIGNED):
                fault(text)
            tab.set_viewport_size({"width": width, "height": 900})
        links.update(tab.eval_on_selector_all("a[href]", "all => all.map(a => a.href)"))

    for url, anchor in map(urldefrag, links):
        if url.startswith("file:"):
            target = Path(url2pathname(urlparse(url).path))
            if not target.exists() or (
                anchor and f'id="{unquote(anchor)}"' not in target.read_text(encoding="utf-8")
            ):
                faults.append(f"broken link {url}#{anchor}")
    assert not faults, "\n".join(faults)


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


def test_the_results_are_on_the_first_screen_and_marked_by_more_than_colour(browser):
    tab = browser.new_context(viewport={"width": 400, "height": 800}, offline=True).new_page()
    tab.goto((HTML / "book/paper/scorecard.html").as_uri())
    link = tab.locator("article a[href='results.html']").first
    assert link.bounding_box()["y"] < 750
    link.click()
    tab.wait_for_url("**/results.html")
    marked = tab.locator("td span[style*='border']").all_text_contents()
    assert marked
    assert marked == [x for x in tab.locator("td").all_text_contents() if "*" in x]


def test_the_marks_and_the_headline_follow_from_the_tables(browser):
    """As a reader would check them, allowing only for the rounding of what is shown."""
    tab = browser.new_context(viewport={"width": 400, "height": 800}, offline=True).new_page()
    tab.goto((HTML / "book/paper/results.html").as_uri())
    rows = "all => all.map(row => [...row.querySelectorAll('td')].map(cell => cell.textContent))"
    differences, marks = [], 0
    for number in range(3, 7):
        found = tab.eval_on_selector_all(f"section[id^='table-{number}'] tbody tr", rows)
        assert len(found) == 10
        for published, ours, error, gap, _, _ in found:
            differences.append(difference := float(published.strip("*")) - float(ours))
            rounding = 0.01 + 0.005 * abs(float(gap)) + 0.05 * float(error)
            assert difference == pytest.approx(float(gap) * float(error), abs=rounding)
            assert abs(float(gap)) == 3 or (abs(float(gap)) > 3) == published.endswith("*")
            marks += published.endswith("*")
    tab.goto((HTML / "book/paper/scorecard.html").as_uri())
    rms, beyond = (
        tab.locator(f"[data-quote={name}]").first.inner_text() for name in ("rms", "beyond")
    )
    assert float(rms) == pytest.approx(np.sqrt(np.mean(np.square(differences))), abs=0.006)
    assert int(beyond) == marks


@pytest.mark.parametrize(("width", "height"), [(400, 900), (1300, 800)])
def test_the_subject_comes_first_and_what_does_not_reproduce_within_two_screens(
    browser, width, height
):
    tab = browser.new_context(viewport={"width": width, "height": height}, offline=True).new_page()
    tab.goto((HTML / "book/paper/scorecard.html").as_uri())
    picture = tab.locator("article img").first
    assert picture.bounding_box()["y"] < height
    assert "Two firms" in picture.get_attribute("alt")
    section = tab.locator("#what-does-not-reproduce")
    box = section.bounding_box()
    assert box["y"] + box["height"] < 2 * height
    assert "recalled by a language model" in section.inner_text()
    counts = tab.locator("#scorecard tbody td:last-child").all_text_contents()
    assert len(counts) == 13
    assert all(re.match(r"\d+ of \d+", count) for count in counts)


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_every_page_prints_dark_on_white_with_no_line_cut_off(browser, theme):
    """A4 is narrower than Letter, and this is its width inside the browser's usual margins."""
    paper = {"viewport": {"width": 718, "height": 1000}, "color_scheme": theme, "offline": True}
    tab = browser.new_context(**paper).new_page()
    tab.emulate_media(media="print")
    for page in sorted(HTML.glob("book/*/*.html"))[:: 1 if theme == "dark" else 8]:
        tab.goto(page.as_uri())
        tab.evaluate("window.dispatchEvent(new Event('beforeprint'))")
        assert not tab.evaluate(BAD_BREAKS, 1040), page.name
        assert not tab.evaluate(ON_PAPER), page.name
        tab.evaluate("window.dispatchEvent(new Event('afterprint'))")
        assert tab.evaluate("document.documentElement.dataset.theme") == theme


def test_a_chart_survives_a_change_of_width(browser):
    tab = browser.new_context(viewport={"width": 400, "height": 800}, offline=True).new_page()
    tab.goto((HTML / "book/beyond/history.html").as_uri())
    picture, frame = tab.locator(".js-plotly-plot .main-svg").first, tab.locator(".sliders")
    for width, height in (740, 360), (1300, 900), (400, 800):  # the first turns the phone
        tab.set_viewport_size({"width": width, "height": height})
        tab.wait_for_function(
            """() => Math.abs(document.querySelector(".main-svg").getBoundingClientRect().width
                - document.querySelector(".sliders").clientWidth) < 2"""
        )
        chart, slider = picture.bounding_box(), frame.locator("label").first.bounding_box()
        assert chart["height"] > min(350, height / 2)
        assert chart["y"] + chart["height"] <= slider["y"] + 1
        assert frame.bounding_box()["height"] < height - 48  # all of it fits under the top bar


def test_on_a_phone_a_cell_has_its_heading_unless_it_is_empty(browser):
    tab = browser.new_context(viewport={"width": 400, "height": 800}, offline=True).new_page()
    tab.goto((HTML / "book/reference/formats.html").as_uri())
    shown = tab.locator(".as-list td + td:visible").evaluate_all(
        "all => all.map(x => [getComputedStyle(x, '::before').content, x.textContent.trim()])"
    )
    assert any("option" in heading for heading, _ in shown)
    assert all(text and "undefined" not in heading for heading, text in shown)


def test_the_sliders_redraw_the_papers_tables(browser):
    tab = browser.new_context(viewport={"width": 400, "height": 800}, offline=True).new_page()
    tab.goto((HTML / "book/paper/assumptions.html").as_uri())
    b_b = tab.locator(".cell_output:has(.sliders) tbody tr").last.locator("td")
    tab.get_by_role("slider", name="asset correlation").press("ArrowLeft")
    assert b_b.all_text_contents()[::2] == ["26.40", "29.00", "27.93", "24.98"]
    assert b_b.all_text_contents()[1::2] == ["27.46", "29.24", "25.15", "20.24"]
    tab.get_by_role("slider", name="jump rate").press("End")
    tab.get_by_role("slider", name="jump share").press("Home")
    true = fp.paper.Study(correlation=0.2, jump_rate=0.4, jump_share=0.1).correlations(5, "solver")
    assert b_b.all_text_contents()[5] == f"{100 * true.value['B', 'B']:.2f}"


def test_the_reference_gives_the_names_that_are_called(browser):
    tab = browser.new_context(offline=True).new_page()
    tab.goto((HTML / "book/reference/api.html").as_uri())
    entries = tab.locator("article section section:not(#result-types) > dl.py > dt")
    names = entries.evaluate_all(
        """all => all.map(entry => [...entry.querySelectorAll(".sig-prename, .sig-name")]
            .map(part => part.innerText).join(""))"""
    )
    assert {"firstpassage.paper.reproduce", "firstpassage.zhou.default_correlation"} <= set(names)
    assert len(set(names)) == len(names)
    assert all(callable(locate(name)) for name in names)


def test_without_scripts_a_picture_stands_in(browser):
    tab = browser.new_context(java_script_enabled=False, offline=True).new_page()
    tab.goto((HTML / "book/beyond/history.html").as_uri())
    assert tab.locator(".cell_output:has(.sliders) img").is_visible()


def test_on_a_phone_the_menus_open_and_close(browser):
    tab = browser.new_context(viewport={"width": 400, "height": 900}, offline=True).new_page()
    tab.emulate_media(reduced_motion="reduce")  # so that a link scrolls at once
    tab.goto((HTML / "index.html").as_uri())
    tab.wait_for_url("**/scorecard.html")
    tab.locator("button.primary-toggle:visible").click()
    tab.get_by_role("link", name="2.1-2.2 Model description").click()
    assert tab.locator("article h1").inner_text().startswith("2.1-2.2")
    tab.locator("button.secondary-toggle:visible").click()
    drawer = tab.locator("#pst-secondary-sidebar-modal")
    drawer.get_by_role("link", name="Default correlation").click()
    drawer.wait_for(state="hidden", timeout=5000)
    assert 0 <= tab.locator("#default-correlation h2").bounding_box()["y"] < 900
