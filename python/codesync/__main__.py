"""`python -m gnuradio.codesync` is the codesync command."""

import sys

from .cli.main import main

sys.exit(main())
