import re


def test_the_python_example_runs(shell, root):
    (example,) = re.findall(
        r"```python\n(.*?)```", (root / "docs/python.md").read_text(), re.DOTALL
    )
    (shell.folder / "example.py").write_text(example)
    assert "n2=301" in shell("python example.py; Info < image.hd").stdout


def test_links_lead_somewhere(root):
    for page in [root / "README.md", *root.glob("docs/*.md"), *root.glob("tutorials/*/*.md")]:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page} links to {target}"
