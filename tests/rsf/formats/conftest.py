import pytest

import rsf


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "t.txt"

    def read(text, suffix="", encoding="utf-8"):
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return rsf.read_table(f"{path}{suffix}")

    return read
