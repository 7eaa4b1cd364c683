"""A figure whose data, axes, legend or saved picture has changed must fail."""

import base64
import io
import os
from itertools import combinations
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest
from jupyter_cache import get_cache

from firstpassage import notebook, style

ROOT = Path(__file__).parents[2]
SHADE = 0.1  # by which a pixel may differ, as an edge does when a last digit moves it


def pictures(book):
    data = (out.get("data", {}) for cell in book.cells for out in cell.get("outputs", []))
    return [base64.b64decode(x["image/png"]) for x in data if "image/png" in x]


def look_alike(one, other):
    one, other = (plt.imread(io.BytesIO(png)) for png in (one, other))
    return one.shape == other.shape and abs(one - other).max() < SHADE


@pytest.mark.parametrize("path", sorted(ROOT.glob("book/*/*.ipynb")), ids=lambda path: path.stem)
def test_each_saved_picture_is_the_one_that_the_code_draws(path):
    if not (ROOT / "_build/executed").is_dir() and not os.environ.get("REQUIRE_BROWSER"):
        pytest.skip("no notebook has been run: make book")
    saved, cache = nbformat.read(path, as_version=4), get_cache(ROOT / "_build/executed")
    fresh = cache.get_cache_bundle(cache.match_cache_notebook(saved).pk).nb
    assert all(look_alike(*pair) for pair in zip(pictures(saved), pictures(fresh), strict=True))


def drawn(change=None):
    """The picture that a notebook would save, and the text that nbval would compare."""
    with style.styled():
        figure, [ax] = style.panels(["title"], "years", "rate")
        x = np.linspace(0, 1, 101)
        ax.plot(x, x * (1 - x) ** 2, label="ours")
        ax.legend()
        if change:
            change(ax)
        return style.image(figure), list(notebook._summary(figure))


def reverse(ax):
    ax.lines[0].set_ydata(ax.lines[0].get_ydata()[::-1])


def nudge_one_point(ax):
    ax.lines[0].set_ydata(ax.lines[0].get_ydata() + 0.002 * (np.arange(101) == 70))


IN_THE_TEXT = {
    "data": lambda ax: ax.lines[0].set_ydata(1.05 * ax.lines[0].get_ydata()),
    "points in reverse": reverse,
    "limits": lambda ax: ax.set_ylim(0, 1),
    "scale": lambda ax: ax.set_xscale("symlog"),
    "label": lambda ax: ax.figure.supylabel("density"),
    "legend": lambda ax: ax.legend(["theirs"]),
}
IN_THE_PICTURE = {"one point": nudge_one_point, "colour": lambda ax: ax.lines[0].set_color("red")}


@pytest.mark.parametrize("name", IN_THE_TEXT | IN_THE_PICTURE)
def test_a_change_is_noticed(name):
    (picture, text), (changed, new_text) = drawn(), drawn((IN_THE_TEXT | IN_THE_PICTURE)[name])
    assert not look_alike(picture, changed)
    assert name in IN_THE_PICTURE or text != new_text


def test_any_of_the_books_colours_swapped_for_another_is_noticed():
    colours = [*style.BY_GRADE, style.GREY]
    lines = [drawn(lambda ax, x=colour: ax.lines[0].set_color(x))[0] for colour in colours]
    assert not any(look_alike(*pair) for pair in combinations(lines, 2))


def test_no_change_is_none():
    (picture, text), (again, same_text) = drawn(), drawn()
    assert look_alike(picture, again)
    assert text == same_text


def test_one_saved_picture_swapped_for_another_is_noticed():
    figures_2_and_3 = pictures(nbformat.read(ROOT / "book/paper/default-rates.ipynb", as_version=4))
    assert not look_alike(*figures_2_and_3)
