"""The ``gwgbm`` command, thin over the API."""

from gwgbm_gui.cli.entry import main as main
