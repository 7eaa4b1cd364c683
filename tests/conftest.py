"""Generated inputs are seeded and few. `make laws` draws fresh ones, for some minutes."""

import pytest
from hypothesis import HealthCheck, Phase, settings

common = settings(deadline=None, database=None, suppress_health_check=list(HealthCheck))
unshrunk = [Phase.explicit, Phase.generate]  # shrinking a simulation's failure takes minutes
settings.register_profile("seeded", common, derandomize=True, max_examples=100, phases=unshrunk)
settings.register_profile("long", common, derandomize=False, max_examples=2000)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def scratch(tmp_path_factory):
    """A file that each generated example may write over."""
    return tmp_path_factory.mktemp("laws") / "input"
