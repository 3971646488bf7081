import pytest

from wsparse.corpus.formats.reading import read_sentences


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Read text or bytes as the file `input`."""
    path = tmp_path_factory.mktemp("reading") / "input"

    def read_content(content, reader=read_sentences, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return reader(path, **options)

    return read_content
