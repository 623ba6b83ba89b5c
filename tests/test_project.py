"""What is kept in step with the code: the stub for editors, and the manual's examples."""

import ast
import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
import write_stub

ROOT = Path(__file__).parents[1]


def test_the_stub_for_editors_is_up_to_date():
    assert ast.dump(ast.parse(write_stub.STUB.read_text(encoding="utf-8"))) == ast.dump(ast.parse(write_stub.stub())), (
        "run scripts/write_stub.py"
    )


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
