"""Where the public recordings are. They are no part of this repository."""

import os
from pathlib import Path

RECORDINGS = Path(os.environ.get("CODESYNC_TEST_DATA", "../shared"), "recordings")
