import pytest

import rsf


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("segy") / "a.sgy"

    def reader(*parts, **keys):
        path.write_bytes(b"".join(parts))
        segy = rsf.read_segy(path, **keys)
        return segy.traces.collect(), segy

    return reader
