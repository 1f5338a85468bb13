"""Imports go one way, and the numerics touch nothing outside their arguments."""

import ast

import pytest

ALLOWED = {
    "rsf": set(),
    "kernels": {"rsf"},
    "viewer": {"rsf"},
    "sigma_cli": {"rsf", "kernels", "viewer"},
}
DATA_MODEL = {"axis", "cube", "errors", "grid", "memory", "mesh", "points", "units"}
DATA_MODEL |= {"quantities", "vertical"}
# It keeps the compiled kernels, which is no input or output of theirs.
CACHE = "_compile.py"


def imports(path):
    """Each imported module, and each name taken from one, in dotted form."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", ALLOWED)
def test_imports_go_one_way(root, package):
    forbidden = set(ALLOWED) - ALLOWED[package] - {package}
    for path in (root / package).rglob("*.py"):
        assert not {name.partition(".")[0] for name in imports(path)} & forbidden, path


def test_kernels_use_only_the_data_model_and_do_no_input_or_output(root):
    exports = [name.split(".") for name in imports(root / "rsf/__init__.py")]
    permitted = DATA_MODEL | {
        parts[2] for parts in exports if parts[1:2] and parts[1] in DATA_MODEL
    }
    for path in (root / "kernels").rglob("*.py"):
        names = [name.split(".") for name in imports(path)]
        used = {parts[1] for parts in names if parts[0] == "rsf" and parts[1:]}
        calls = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "rsf":
                used.add(node.attr)
            if isinstance(node, ast.Call):
                calls.add(getattr(node.func, "id", None) or getattr(node.func, "attr", None))
        assert used <= permitted, path
        assert not {parts[0] for parts in names} & {"sys", "argparse", "tqdm", "logging"}, path
        if path.name != CACHE:
            assert not calls & {"open", "print", "input", "fromfile", "tofile", "read_text"}, path
