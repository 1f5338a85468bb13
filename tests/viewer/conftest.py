import pytest

import rsf
from tests.viewer.driving import SIZE, halves, marked


@pytest.fixture(scope="module")
def running(module_shell):
    module_shell(f"S2GoViewer offscreen=y detach=y {SIZE}")
    rsf.write(module_shell.folder / "marked.hd", marked())
    rsf.write(module_shell.folder / "halves.hd", halves())
    return module_shell


@pytest.fixture
def viewer(running):
    running("S2GoV Clear; S2GoV SetDefaultColormap colormap=bwr")
    return running
