"""`python -m lensutil`."""

import sys

from lensutil.run.cli import main

sys.exit(main())
