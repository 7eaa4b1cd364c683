"""After a reader's edit, the pictures are right and the notices are true."""

import re
from dataclasses import fields
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest
from scipy import optimize, stats

import firstpassage as fp
from firstpassage import notebook

pytestmark = pytest.mark.filterwarnings("ignore::firstpassage.AccuracyWarning")  # few defaults

BOOK = Path(__file__).parents[2] / "book/paper"
STUDY = r"fp\.paper\.Study\(.*\)"
#: Another value for each field of a study. New rates act only through the firms fitted to them.
FIELDS = {
    "firms": "fp.paper.Study().firms[:3]",
    "jump_rate": 0.2,
    "correlation": -0.4,
    "jump_share": 0.5,
    "horizon": 15,
    "paths": 250_000,
    "seed": 1,
}


class Page(NamedTuple):
    axes: list  # the first panel of each figure
    captions: list
    said: str
    names: dict


@pytest.fixture
def edit(monkeypatch, capsys):
    """Replace a pattern in a chapter's visible code, and run it here, to get at its figures."""

    def run(chapter, old, new, solutions=True):
        axes, captions, names = [], [], {}

        def show(figure, description, claims=None):
            true = [words for words, condition in (claims or {}).items() if np.all(condition)]
            captions.append(" ".join([description, *true]))
            axes.append(figure.axes[0])
            plt.close(figure)

        monkeypatch.setattr(notebook, "show", show)
        for cell in nbformat.read(BOOK / f"{chapter}.ipynb", as_version=4).cells:
            wanted = solutions or "solution" not in cell.metadata.get("tags", ())
            if cell.cell_type == "code" and wanted:
                hidden = cell.metadata.get("jupyter")
                exec(cell.source if hidden else re.sub(old, new, cell.source), names)
        said = " ".join([capsys.readouterr().out, *captions])
        assert not re.search(r"\bnan\b", said)
        return Page(axes, captions, said, names)

    return run


def highest_crossing_density(a, b, sigma, tau):
    """The top of the chapter's equation 2, for a bridge that is likely to cross."""

    def log_phi(x, t):
        return stats.norm.logpdf(x, scale=sigma * np.sqrt(t))

    def minus_g(log_s):
        s = np.exp(log_s)
        return -a / s * np.exp(log_phi(a, s) + log_phi(b, tau - s) - log_phi(a - b, tau))

    bounds = np.log([0.1 * (a / sigma) ** 2, (a / sigma) ** 2])
    return -optimize.minimize_scalar(minus_g, bounds=bounds).fun


@pytest.mark.parametrize(
    "values",
    [
        (0.01, 0.4, 0.45, 2),
        (0.1, 0.4, 0.45, 2),
        (0.6, 0.4, 3, 2),
        (0.6, 0.4, 0.05, 0.1),
        (3, -1, 2, 30),
        (3, 1, 0.1, 0.2),
    ],
    ids=str,
)
def test_the_bridges_pictures_agree_with_its_formulas(edit, values):
    page = edit("bridge", "0.6, 0.4, 0.45, 2.0", str(values))
    (a, b, sigma, tau), (_, reflection, densities) = values, page.axes
    assert "You have changed: " in page.said

    path, mirrored = (line.get_ydata() for line in reflection.lines[:2])
    assert (path[0], mirrored[0], path[-1], mirrored[-1]) == pytest.approx((a, 0, b, -b))
    left, right = reflection.get_xlim()
    assert left < 0 < tau < right < 1.2 * tau
    assert all(left < text.get_position()[0] < right for text in reflection.texts)

    for line, start in zip(densities.lines, (a, a / 2, a / 4), strict=True):
        s, g = line.get_data()
        p = np.exp(-2 * start * max(b, 0) / (sigma**2 * tau))
        assert np.trapezoid(g, s) == pytest.approx(p, rel=1e-3)
        assert line.get_label().endswith(f"area {p:.2f}")
        if p > 0.5:
            assert g.max() == pytest.approx(highest_crossing_density(start, b, sigma, tau), 1e-3)
            across, _ = (densities.transData - densities.transAxes).transform([s[g.argmax()], 0])
            assert across > 0.05, "the peak hides in the axis"

    averaged, closed_form = re.findall(r": +(\d\.\d{5})", page.said)
    assert averaged == closed_form


@pytest.mark.parametrize(
    ("old", "new", "name"),
    [
        ("sigma=0.1587", "sigma=0.01", "firm"),
        ("sigma=0.1587", "sigma=2", "firm"),
        ("jump_rate = 0.1", "jump_rate = 0", "jump_rate"),
        ("jump_rate = 0.1", "jump_rate = 5", "jump_rate"),
    ],
)
def test_the_introductions_curve_is_the_edited_firms(edit, old, new, name):
    page = edit("introduction", old, new)
    assert f"You have changed: {name}. " in page.said
    one_year = np.interp(1, *page.axes[0].lines[0].get_data()) / 100
    simulated = page.names["run"].default_probability
    assert abs(one_year - simulated.value.flat[0]) < 4 * simulated.stderr.flat[0] + 1e-6
    assert ("possible at once" in page.captions[0]) == (new != "jump_rate = 0")


@pytest.mark.parametrize("chapter", ["model", "kernel"])
def test_the_notice_says_which_changes_move_the_pictures(edit, chapter):
    def drawn(arguments):
        page = edit(chapter, STUDY, f"fp.paper.Study({arguments})", solutions=False)
        return page.said, [line.get_xydata().tolist() for line in page.axes[0].lines]

    assert {*FIELDS, "rates"} == {field.name for field in fields(fp.paper.Study)}
    _, before = drawn("")
    for name, value in FIELDS.items():
        said, after = drawn(f"{name}={value}")
        assert (f"You have changed: {name}. " in said) == (after != before), name
        assert (f"depends on your change to: {name}. " in said) == (after == before), name


@pytest.mark.parametrize(("rate", "ruined"), [(0.1, True), (0.2, True), (0, False), (3, False)])
def test_the_models_first_picture_shows_what_its_caption_says(edit, rate, ruined):
    page = edit("model", STUDY, f"fp.paper.Study(jump_rate={rate})")
    lines = page.axes[0].lines
    shocks = [line.get_xdata()[0] for line in lines if line.get_linestyle() == ":"]
    assert abs(len(shocks) - 12 * rate) <= 3 * np.sqrt(12 * rate)
    [(t, x)] = [line.get_data() for line in lines if line.get_label() == "rated B"]
    assert x[:-1].min() > 0
    assert ("the second ruins it" in page.captions[0]) == ruined
    if ruined:
        assert t[-1] == shocks[1]
        assert x[-1] <= 0 < 0.2 < x[:-1].min()
        assert f"after {t[-1]:.1f} years" in page.captions[0]


@pytest.mark.parametrize("change", ["jump_rate=0", "jump_rate=1", "horizon=60", "paths=100_000"])
def test_the_area_under_each_of_the_kernels_curves_is_the_default_probability(edit, change):
    page = edit("kernel", STUDY, f"fp.paper.Study({change})", solutions=False)
    study = page.names["study"]
    p = fp.default_curve(study.firms[-1].firm, study.horizon, study.jump_rate)
    narrow, wide, by_rule, true = (
        np.trapezoid(line.get_ydata(), line.get_xdata()) / 100 for line in page.axes[0].lines
    )
    assert true == pytest.approx(p, rel=0.005)
    assert [narrow, by_rule] == pytest.approx([p, p], rel=0.05)
    assert 0.8 * p < wide < by_rule  # more of it spills over the edges
    assert f"from {study.paths // 25:,} paths" in page.captions[0]
