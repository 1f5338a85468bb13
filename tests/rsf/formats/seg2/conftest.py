import pytest

import rsf


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("seg2")

    def read(*contents, **options):
        paths = [folder / f"{k + 1}.dat" for k in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content)
        return rsf.read_seg2(paths, **options)

    return read
