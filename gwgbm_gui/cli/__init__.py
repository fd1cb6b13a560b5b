"""The ``gwgbm`` command, thin over the API."""

from gwgbm_gui.cli.main import main as main
