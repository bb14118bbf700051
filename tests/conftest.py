import pytest

import regional
from tests.helpers import City


@pytest.fixture
def city(tmp_path):
    (tmp_path / "city").mkdir()
    return City(tmp_path / "city")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The bundled study's results and folder."""
    folder = tmp_path_factory.mktemp("demo")
    return regional.run(regional.init(folder), folder / "results"), folder / "results"


@pytest.fixture(scope="module")
def browser():
    from tests.browser import launched

    with launched() as chromium:
        yield chromium
