import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings and annotations, which cannot be redistributed."""
    folder = os.environ.get("LAYABENCH_DATA")
    if not folder:
        pytest.skip("LAYABENCH_DATA is not set, so there is no real data to test on")
    return Path(folder).resolve()


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LAYABENCH_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
