"""`python -m lensutil`."""

import sys

from lensutil.cli import main

sys.exit(main())
