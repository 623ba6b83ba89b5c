"""The layout's rule, and the manual's examples."""

import ast
import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "src" / "natality"
LAYERS = [
    "reading",
    "surveys",
    "curves",
    "fitting",
    "graduation",
    "parity",
    "first_birth",
    "examples",
    "plots",
    "report",
    "api",
    "cli",
]


def test_imports_point_one_way():
    def depth(module):
        return LAYERS.index(module) if module in LAYERS else -1

    for path in SOURCE.rglob("*.py"):
        if not path.name.startswith("__"):
            imports = [
                node.module
                for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
                if isinstance(node, ast.ImportFrom)
            ]
            used = [depth(module.split(".")[1]) for module in imports if module.startswith("natality.")]
            assert max(used, default=-1) <= depth(path.relative_to(SOURCE).parts[0]), path


def blocks(path):
    return re.findall(r"^```(python|console)\n(.*?)^```", path.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "path",
    [path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if blocks(path)],
    ids=lambda path: path.name,
)
def test_the_manuals_examples_run_and_print_what_they_show(path, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in blocks(path):
        if language == "python":
            exec(compile(code, str(path), "exec"), names)
            continue
        for command, shown in re.findall(r"^\$ natality (.*)\n((?:[^$].*\n)*)", code, re.MULTILINE):
            status, out, _ = cli(*shlex.split(command))
            assert status == 0, command
            assert set(shown.splitlines()) - {"..."} <= set(out.splitlines()), command
    plt.close("all")
