"""The errors that are shown to the user as one message, with no traceback."""

from pathlib import Path


class GwgbmError(Exception):
    """A problem that the user can mend. The message names the cause and the remedy."""


class InputError(GwgbmError):
    """An input file or a setting cannot be used."""


class NoPhotons(InputError):
    """There are no photons to search. If ``fetched``, the archive had none either."""

    def __init__(self, analysis: Path, fetched: bool) -> None:
        remedy = (
            "The archive had none at its times." if fetched else "Run 'gwgbm fetch' to get them."
        )
        super().__init__(
            f"{analysis}: has no gbm.foreground, and no photons to search. {remedy} Files of your "
            'own are named with data = "FOLDER" under [search].'
        )
        self.analysis, self.fetched = analysis, fetched


class SaveError(GwgbmError):
    """Something could not be written. What was stored before is intact."""


class Cancelled(Exception):
    """The user cancelled the work in progress."""


class ArchiveError(GwgbmError):
    """A public archive could not be reached, or did not give what it should."""
