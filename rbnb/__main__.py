"""Let ``python -m rbnb`` stand for the ``rbnb`` command."""

import sys

from rbnb.cli import main

if __name__ == "__main__":
    sys.exit(main())
