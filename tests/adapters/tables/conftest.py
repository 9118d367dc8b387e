import pytest

from co3.adapters import tables


@pytest.fixture
def inspect(tmp_path):
    """Read text or bytes as a file. A slash between spaces stands for a line break."""

    def inspect(content, name="table.csv", **options):
        if isinstance(content, str):
            content = (content.replace(" / ", "\n") + "\n").encode()
        (tmp_path / name).write_bytes(content)
        return tables.inspect(tmp_path / name, **options)

    return inspect


@pytest.fixture
def read(inspect):
    return lambda content, **options: inspect(content, **options).matrix


@pytest.fixture
def cells():
    """A matrix as lists of levels, with None for missing and "x" for excluded."""
    return lambda m: [[(None, *m.levels, "x")[code] for code in row] for row in m.codes.toarray()]
