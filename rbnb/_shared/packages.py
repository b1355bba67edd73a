"""What is installed, and the command that installs what a light install lacks."""

import sys
from importlib.util import find_spec

from rbnb.errors import InputError

# Where pip's name for a package is not the name that is imported.
DISTRIBUTIONS = {
    "distributed": '"dask[distributed]"',
    "python_calamine": "python-calamine",
    "sklearn": "scikit-learn",
}


class MissingPackageError(InputError, ModuleNotFoundError):
    """A feature needs a package that is not installed."""


def own_version() -> str:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("rbnb")
    except PackageNotFoundError:  # a folder of source on the path
        return "unknown"


def is_installed(module: str) -> bool:
    return sys.modules.get(module) is not None or find_spec(module) is not None


def require(*modules: str) -> None:
    """Call this before importing any package that the light install leaves out."""
    if missing := [module for module in modules if not is_installed(module)]:
        wanted = " ".join(DISTRIBUTIONS.get(module, module) for module in missing)
        error = MissingPackageError(
            f"This needs {' and '.join(missing)}. To install what is missing, run: "
            + _pip_install(wanted)
        )
        error.name = missing[0]
        raise error


def too_old(module: str, oldest: str) -> MissingPackageError:
    """Return the error for a package that is installed, but lacks what a feature calls."""
    command = _pip_install(f'"{module}>={oldest}"')
    error = MissingPackageError(
        f"This needs {module} {oldest} or later, and an older one is installed. Upgrade it, and "
        f"then start Python again. To upgrade, run: {command}"
    )
    error.name = module
    return error


def _pip_install(wanted: str) -> str:
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    return f"{python} -m pip install {wanted}"
