#!/usr/bin/env bash
# Runs the tests with every dependency at the lowest version that pyproject.toml allows.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
"${PYTHON:-python3}" -m venv "$work/env"
"$work/env/bin/python" - >"$work/lowest.txt" <<'PYTHON'
import tomllib

with open("pyproject.toml", "rb") as file:
    print(*(need.replace(">=", "==") for need in tomllib.load(file)["project"]["dependencies"]), sep="\n")
PYTHON
"$work/env/bin/pip" install --quiet --constraint "$work/lowest.txt" --editable ".[test]"
"$work/env/bin/pytest" --quiet --numprocesses auto --maxprocesses 4 --dist worksteal
