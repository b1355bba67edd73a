#!/usr/bin/env bash
# Build a wheel, install it far from the checkout, and run every chapter of `rbnb copy`.
set -euo pipefail

checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export PIP_DISABLE_PIP_VERSION_CHECK=1 OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
unset PYTHONPATH

"${PYTHON:-python3}" -m venv "$scratch/venv"
cd "$scratch"
venv/bin/pip wheel -q --no-deps "$checkout"
# No extras: the plain install has to be enough for the course.
venv/bin/pip install -q --no-compile rbnb-*.whl nbval pytest-xdist

venv/bin/rbnb copy course
diff <(cd "$checkout/notebooks" && ls ./*.ipynb) <(cd course && ls ./*.ipynb)
venv/bin/pytest -q -n "${JOBS:-2}" --dist loadscope course \
    --nbval --nbval-current-env --nbval-sanitize-with "$checkout/tests/nbval.cfg"
