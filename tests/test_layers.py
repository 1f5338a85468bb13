"""Imports go one way and through packages, and the numerics touch nothing outside their arguments."""

import ast
import graphlib
import importlib
import re

import pytest

from sigma_cli.commands import load
from sigma_cli.spelling import KEYS

ALLOWED = {
    "rsf": set(),
    "kernels": {"rsf"},
    "viewer": {"rsf"},
    "sigma_cli": {"rsf", "kernels", "viewer"},
}
DATA_MODEL = {
    "axis",
    "cube",
    "errors",
    "grid",
    "memory",
    "control_groups",
    "mesh",
    "points",
    "units",
}
DATA_MODEL |= {"exports", "frame", "placement", "quantities", "vertical"}
# These keep the compiled kernels, which is no input or output of theirs.
CACHE = {"_compile.py", "_cache.py"}
REQUIREMENTS = {"require_positive", "require_speed", "require_within"}
HEADER_KEYS = {"unit", "tdelay", "label"}
# The shell has no key for these, or other words altogether.
ONLY_IN_PYTHON = {"estimate_source", "heads"}


def imports(path, typing=True):
    """Each imported module, and each name taken from one, in dotted form; with `typing`, also for types."""
    tree = ast.parse(path.read_text())
    if not typing and path.name != "__init__.py":
        tree.body = [each for each in tree.body if not isinstance(each, ast.If)]
    for node in ast.walk(tree):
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
        if path.name not in CACHE:
            assert not calls & {"open", "print", "input", "fromfile", "tofile", "read_text"}, path


def modules(root, *packages):
    """Each source file, by its dotted name."""
    paths = (path for package in packages for path in (root / package).rglob("*.py"))
    return {
        ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): path
        for path in paths
    }


def homes(path, known, typing=True):
    """The modules of ours that a file imports, or takes names from."""
    found = {name if name in known else name.rpartition(".")[0] for name in imports(path, typing)}
    return found & set(known)


def subject(module):
    """Empty for what lies outside `kernels`, or is shared at its top."""
    parts = module.split(".")
    return parts[1] if parts[0] == "kernels" and parts[1:] and parts[1][0] != "_" else ""


def test_a_subject_is_used_only_through_its_package(root):
    known = modules(root, *ALLOWED)
    for module, path in known.items():
        for home in homes(path, known):
            assert "._" not in home or subject(home) in ("", subject(module)), (path, home)
            assert "._" not in home or module.startswith("kernels"), (path, home)


def test_subjects_form_no_circle_and_the_lowest_know_none(root):
    known, uses = modules(root, "kernels"), {}
    for module, path in known.items():
        if own := subject(module):
            uses.setdefault(own, set()).update(set(map(subject, homes(path, known))) - {"", own})
    graphlib.TopologicalSorter(uses).prepare()
    assert uses["runtime"] == set() and uses["numerics"] == {"runtime"}


def test_files_form_no_circle_when_they_run(root):
    known = modules(root, *ALLOWED)
    uses = {module: homes(path, known, typing=False) - {module} for module, path in known.items()}
    graphlib.TopologicalSorter(uses).prepare()


def test_the_data_model_knows_no_format(root):
    for module, path in modules(root, "rsf").items():
        if module != "rsf" and not module.startswith("rsf.formats"):
            assert not any(name.startswith("rsf.formats") for name in imports(path)), path


def test_packages_give_all_that_they_promise_and_every_subject_lists_what_is_public(root):
    for module, path in modules(root, "rsf", "kernels").items():
        if path.name == "__init__.py":
            package = importlib.import_module(module)
            own = [name for name in imports(path) if name.startswith(f"{module}.")]
            for name in [*own, *getattr(package, "__all__", ())]:
                assert hasattr(package, name.rpartition(".")[2]), (module, name)
            if module == f"kernels.{subject(module)}" != "kernels.runtime":
                assert (
                    package.__all__
                    and subject(module) in importlib.import_module("kernels").__all__
                )


def test_tests_mirror_modules(root):
    known = {re.sub(r"\._", ".", module) for module in modules(root, *ALLOWED)}
    for module in modules(root, *(f"tests/{package}" for package in ALLOWED)):
        if ".test_" in module:
            assert module.removeprefix("tests.").replace(".test_", ".") in known, module


def test_the_library_names_its_own_arguments_and_the_shell_has_a_key_for_each(root):
    arguments, named = set(), {}
    for path in modules(root, "kernels").values():
        nodes = list(ast.walk(ast.parse(path.read_text())))
        prose = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.arg):
                arguments.add(node.arg)
            elif isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name):
                arguments.add(node.target.id)
            elif isinstance(node, ast.Constant) and id(node) not in prose:
                named |= dict.fromkeys(
                    re.findall(r"(?<![\w:-])([a-z][a-z_]*)=", str(node.value)), path
                )
            elif isinstance(node, ast.Call) and getattr(node.func, "id", "") in REQUIREMENTS:
                named |= {each.arg: path for each in node.keywords if each.arg}
    keys = {key.name for command in load().values() for key in command.all_keys()}
    assert not {name: path for name, path in named.items() if name not in arguments | HEADER_KEYS}
    unspelled = set(named) - keys - set(dict(KEYS)) - HEADER_KEYS - ONLY_IN_PYTHON
    assert not unspelled, sorted(unspelled)
    assert {key for _, key in KEYS} <= keys
