"""The paper's Monte Carlo study of speed and accuracy (its Section 5.2 and Appendix A)."""

from rbnb.studies.protocol import Settings
from rbnb.studies.results import Results
from rbnb.studies.runner import run_study

__all__ = ["Results", "Settings", "run_study"]
