"""What the tests in a browser share."""

import pytest

from tools.site.visit import CHROMIUM, NAMES
from tools.site.visit import page_on as page_on

needs_chromium = pytest.mark.skipif(
    not CHROMIUM, reason=f"none of {', '.join(NAMES)} is on the PATH"
)
