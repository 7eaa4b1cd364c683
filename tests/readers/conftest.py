from functools import partial

import pytest
from sheets import save


@pytest.fixture
def write(tmp_path):
    return partial(save, tmp_path / "input")
