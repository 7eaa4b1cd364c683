"""What a copy button gives runs when it is pasted."""

import contextlib
import io
import tempfile
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[2]
#: Press each copy button, and return what it copies and what its block shows as output.
PRESS_ALL = """() => {
    let copied;
    document.addEventListener("copy", () => copied = document.activeElement.value);
    document.querySelectorAll("article details").forEach(fold => fold.open = true);
    return [...document.querySelectorAll("article button.copybtn")].map(button => {
        button.click();
        return [copied, [...button.parentElement.querySelectorAll(".go")].map(x => x.textContent)];
    });
}"""


def copies(browser, page):
    with browser.new_context(offline=True) as context:
        tab = context.new_page()
        tab.goto((ROOT / f"_build/html/book/{page}.html").as_uri())
        tab.locator("button.copybtn").first.wait_for(state="attached")
        return tab.evaluate(PRESS_ALL)


def printed(code):
    with contextlib.redirect_stdout(io.StringIO()) as text:
        exec(code, {"__name__": "pasted"})
    return text.getvalue()


def test_each_example_of_the_reference_prints_what_the_page_shows(browser, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    examples = copies(browser, "reference/api")
    assert len(examples) > 70
    for code, output in examples:
        before, _, after = " ".join(" ".join(output).split()).partition("...")
        found = " ".join(printed(code).split())
        assert before, code
        assert found == before or (after and found.startswith(before) and found.endswith(after))


@pytest.mark.parametrize("page", ["paper/methodology", "beyond/own-data"])
def test_a_chapters_buttons_copy_its_cells_and_none_of_their_output(browser, page):
    cells = nbformat.read(ROOT / f"book/{page}.ipynb", as_version=4).cells
    removed = {"remove-cell", "remove-input"}
    code = [x for x in cells if x.cell_type == "code"]
    shown = [x.source for x in code if not removed & set(x.metadata.get("tags", ()))]
    assert [text.strip() for text, _ in copies(browser, page)] == shown


@pytest.mark.parametrize("page", ["beyond/barrier-options", "beyond/credit-spreads"])
def test_a_chapters_first_example_prints_its_result(browser, page):
    (imports, _), (example, _), *_ = copies(browser, page)
    assert any(letter.isdigit() for letter in printed(f"{imports}\n{example}"))
