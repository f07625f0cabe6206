import pytest

from tests.support.every_document import MAKERS


@pytest.fixture(scope="session")
def made(tmp_path_factory):
    """Gives the folder and the document of a kind, each made once."""
    root, documents = tmp_path_factory.mktemp("documents"), {}

    def make(kind):
        if kind not in documents:
            documents[kind] = MAKERS[kind](root / kind)
        return root / kind, documents[kind]

    return make
