import pytest

from tests.cli.lsp.editor import Editor


@pytest.fixture(scope="session")
def editor():
    with Editor("--time-limit", "50") as editor:
        yield editor
