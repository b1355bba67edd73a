"""The paper's Monte Carlo study of speed and accuracy (its Section 5.2 and Appendix A)."""

# ruff: noqa: E402
from rbnb._shared.packages import require

require("filelock", "joblib", "numba")

from rbnb.studies.protocol import Settings
from rbnb.studies.results import Results
from rbnb.studies.runner import run_study
from rbnb.studies.tables import published, recorded

__all__ = ["Results", "Settings", "published", "recorded", "run_study"]
