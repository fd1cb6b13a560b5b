"""The answer to a request for evidence that the analysis does not have."""

from gwgbm_gui.errors import GwgbmError


class MissingEvidence(GwgbmError):
    """No input covers this candidate. The message says which input would."""


class MissingInput(MissingEvidence):
    """Evidence is missing for want of a file that the user can add or fetch.

    ``keys`` are those of the analysis file under which it would go.
    """

    def __init__(self, message: str, *keys: str) -> None:
        super().__init__(message)
        self.keys = keys


class NeverRecorded(MissingEvidence):
    """The instrument was off, so there is nothing to add or fetch."""
