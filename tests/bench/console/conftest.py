import pytest
from playwright.sync_api import expect

from tests.support.browsers import CHROMIUM, chromium, end_runs_under
from tests.support.files import make_test, saved

expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("there is no chromium on the PATH")
    with chromium() as made:
        yield made


@pytest.fixture
def folder(tmp_path, browser):
    saved(tmp_path, make_test())
    yield tmp_path
    end_runs_under(tmp_path)
    for context in browser.contexts:
        context.close()
