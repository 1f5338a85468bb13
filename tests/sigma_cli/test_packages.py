"""Other distributions have packages called `rsf`, `kernels` and `viewer`."""

import base64
import hashlib
import shutil

import pytest

PACKAGES = ("rsf", "kernels", "viewer", "sigma_cli")


@pytest.fixture
def site(shell, root):
    """A folder laid out as pip lays out site-packages, which the executables then run from."""
    folder, record = shell.folder / "site", []
    for name in PACKAGES:
        shutil.copytree(root / name, folder / name)
    for path in folder.rglob("*.py"):
        digest = base64.urlsafe_b64encode(hashlib.sha256(path.read_bytes()).digest()).decode()
        record.append(f"{path.relative_to(folder)},sha256={digest.rstrip('=')},1\n")
    (folder / "sigma_seismic-0.dist-info").mkdir()
    (folder / "sigma_seismic-0.dist-info/RECORD").write_text("".join(record))
    shell.environment["PYTHONPATH"] = str(folder)
    return folder


@pytest.mark.parametrize(
    ("package", "damage", "command"),
    [
        ("kernels", 'echo \'open("ran", "w")\' > site/kernels/__init__.py', "Spike n1=3"),
        ("kernels", "rm site/kernels/__init__.py", "S2Go"),
        ("rsf", ": > site/rsf/__init__.py", "S2GoV List"),
        ("rsf", "rm -r site/rsf", "Spike n1=3"),
        ("rsf", "echo 'other = 1' > site/rsf/axis.py", "Spike n1=3"),
        ("kernels", "rm site/kernels/signal/__init__.py", "Spike n1=9"),
        ("viewer", "echo 'other = 1' > site/viewer/__init__.py", "S2GoViewer"),
    ],
)
def test_an_overwritten_package_is_named_with_the_cure(shell, site, package, damage, command):
    (line,) = shell.fails(f"{damage}; {command} > a.hd").splitlines()
    assert f"package {package} in {site}" in line and "pipx install" in line
    assert not (shell.folder / "ran").exists()


def test_an_intact_copy_reports_its_own_errors(shell, site):
    assert shell("Spike n1=3 | Get n1").stdout == "n1=3\n"
    check = "from sigma_cli.packages import damaged_package; print(damaged_package())"
    assert shell(f"python -c '{check}'").stdout == "None\n"


@pytest.mark.parametrize("preloaded", ["", "import rsf, kernels"])
def test_namesakes_earlier_on_the_path_are_passed_over(shell, preloaded):
    for name in ("rsf", "kernels"):
        (shell.folder / "other" / name).mkdir(parents=True)
        (shell.folder / "other" / name / "__init__.py").write_text("other = 1")
    (shell.folder / "other/sitecustomize.py").write_text(preloaded)
    result = shell("export PYTHONPATH=$PWD/other; Spike n1=3 | Get n1")
    assert (result.stdout, result.stderr) == ("n1=3\n", "")
