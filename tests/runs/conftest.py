import pytest

from tests.runs.running import LONG, contents, start


@pytest.fixture
def images(cli, photo):
    photo("set/a.png")
    photo("set/b.png", seed=1)


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    process = start(f"{LONG} --out {folder}")
    assert "Results" in process.communicate()[1]
    return contents(folder)
