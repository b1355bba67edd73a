#!/usr/bin/env bash
# Build the sdist and from it a wheel, install that far from the checkout, and run the chapters.
# On the way, follow a class's instructions for students. PYTHON needs rbnb's test extra.
set -euo pipefail

checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export PIP_DISABLE_PIP_VERSION_CHECK=1 LC_COLLATE=C
unset PYTHONPATH

python=$("${PYTHON:-python3}" -c 'import sys; print(sys.executable)')
cd "$scratch"
"$python" -m build --outdir . "$checkout" >build.log 2>&1 || { cat build.log; exit 1; }

tracked() { git -C "$checkout" ls-files "$@" | sort; }
echo "Comparing the sdist and the wheel with the files that git tracks."
diff <(tracked) <(tar -tzf rbnb-*.tar.gz | cut -d/ -f2- | grep -vx PKG-INFO | sort)
"$python" -m zipfile -e rbnb-*.whl wheel
diff <(tracked rbnb notebooks problem_sets | sed '/^rbnb/!s,^,rbnb/,' | sort) \
    <(cd wheel && find . -type f ! -path '*.dist-info/*' | cut -c3- | sort)

echo "Installing as a student does."
"$python" "$checkout/tools/student_wheel.py" student
cd student
# The front page's lines, except that the folder is written and not opened.
grep -E '^(python3|.venv/bin/python) -m ' "$checkout/tools/classroom/front_page.html" |
    sed "s/{{ wheel }}/$(echo rbnb-*.whl)/; s/rbnb lab/rbnb copy/" >recipe.sh
PATH="$(dirname "$python"):$PATH" PIP_QUIET=1 bash -e recipe.sh
diff <(tracked notebooks) <(cd course && printf 'notebooks/%s\n' *)
if grep -rlE '"(solution|answer)",?$|^ *### BEGIN' course .venv/lib/*/site-packages/rbnb; then
    echo "These files give a student solutions."
    exit 1
fi

echo "Putting the whole wheel in its place. With no extras, it has to be enough for the course."
.venv/bin/pip install -q --no-deps --force-reinstall ../rbnb-*.whl
.venv/bin/pip install -q --prefer-binary nbval pytest-xdist
.venv/bin/rbnb problem-sets graded
test -f graded/source/week8/week8.ipynb
.venv/bin/rbnb copy course --solutions
diff -r --exclude='.*' course ../wheel/rbnb/notebooks
cp "$checkout/tests/kernel_sockets.py" conftest.py
.venv/bin/pytest -q -n "${JOBS:-2}" --dist loadscope course \
    --nbval --nbval-current-env --nbval-sanitize-with "$checkout/tests/nbval.cfg" "$@"
