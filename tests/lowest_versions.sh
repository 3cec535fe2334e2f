#!/usr/bin/env bash
# Runs the tests with every dependency at the lowest version that pyproject.toml allows.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
grep -oE '"[A-Za-z0-9_-]+>=[^"]+"' pyproject.toml | tr -d '"' | sed 's/>=/==/' >"$scratch/lowest.txt"
python3 -m venv "$scratch/venv"
export PATH=$scratch/venv/bin:$PATH
pip install --quiet --constraint "$scratch/lowest.txt" scikit-build-core nanobind cmake ninja
pip install --quiet --constraint "$scratch/lowest.txt" --no-build-isolation \
    --config-settings "build-dir=$scratch/build" '.[test]'
pytest -n 2 "$@"
