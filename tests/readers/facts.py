"""What ``inspect`` says of a file as one kind, or None if it is of another."""

from functools import partial

from gwgbm_gui.readers import kinds
from gwgbm_gui.readers.file import File
from gwgbm_gui.readers.formats import format_as
from gwgbm_gui.readers.inspection import summarise


def _facts(wanted, path):
    found = format_as(File(path), *wanted)
    return found and summarise([path], found.kind)


inspect_strain = partial(_facts, [kinds.STRAIN])
inspect_glitches = partial(_facts, [kinds.GLITCHES])
inspect_posterior = partial(_facts, [kinds.POSTERIOR])
inspect_gbm_file = partial(_facts, [kinds.GBM_COUNTS, kinds.POSITION_HISTORY])
