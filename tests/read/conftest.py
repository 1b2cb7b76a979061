import pytest


@pytest.fixture
def file(tmp_path):
    def write(content, name="lens.dat"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write
