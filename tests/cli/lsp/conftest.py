import pytest

from tests.cli.lsp.editor import Editor


@pytest.fixture(scope="session")
def editor():
    with Editor() as editor:
        yield editor
