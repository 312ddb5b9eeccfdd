#!/usr/bin/env bash
# Make .venv, with weldsim and mpirun in it. PYTHON picks the interpreter.
set -euo pipefail
cd "$(dirname "$0")/.."

bash scripts/venv.sh
echo "Installing into .venv"
.venv/bin/python -m pip install -q --disable-pip-version-check -c constraints.txt -e '.[dev]'
.venv/bin/python -c 'import gmsh' 2>/dev/null || bash scripts/system.sh graphics

echo "Compiling the kernels"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
.venv/bin/weldsim run cases/restrained_bar.toml -o "$scratch/bar" >/dev/null
.venv/bin/weldsim check cases/t_toe_crack.toml --no-preview >/dev/null
.venv/bin/weldsim run cases/centre_crack_overload.toml -o "$scratch/life" >/dev/null
