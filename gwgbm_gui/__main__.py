"""``python -m gwgbm_gui`` is the ``gwgbm`` command."""

import sys

from gwgbm_gui.cli import main

sys.exit(main())
