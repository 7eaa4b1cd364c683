"""What Figures 1 to 3 draw, for studies other than the paper's."""

from dataclasses import replace

import numpy as np
import pytest

import firstpassage as fp

PAPER = fp.paper.Study()
STUDY = replace(PAPER, firms=PAPER.firms[-1:], paths=20_000)


def test_the_path_of_figure_1_ends_at_its_default():
    for ax in fp.paper.figure1(replace(STUDY, jump_rate=3)).axes:
        path = np.hstack([line.get_ydata() for line in ax.lines if line.get_linewidth() == 0.6])
        assert path[:-1].min() > 0 >= path[-1]


@pytest.mark.parametrize("scale", [1, 0.9])
def test_figure_3_calls_only_the_papers_rates_recalled(scale):
    own = fp.paper.RatedFirm("B", sigma=0.4, jump_mean=-1, jump_std=1, z=2)
    study = replace(STUDY, firms=[own], rates=scale * PAPER.history()[["B"]])
    [legend] = fp.paper.figure3(study).legends
    for words in legend.get_title().get_text(), str([*legend.get_texts()]):
        assert ("recalled" in words and "unverified" in words) == (scale == 1)


def test_the_area_under_figure_2_is_the_height_of_figure_3():
    study = STUDY.with_firm("B", sigma=0.9)
    density, rate = (
        {line.get_label(): line.get_xydata().T for line in draw(study).axes[0].lines}["true curve"]
        for draw in (fp.paper.figure2, fp.paper.figure3)
    )
    assert np.trapezoid(density[1], density[0]) == pytest.approx(rate[1, -1], rel=0.01)
