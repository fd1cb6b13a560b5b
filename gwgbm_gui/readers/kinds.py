"""The kinds of input. Each has one or more formats, which `formats` lists."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from gwgbm_gui.readers import summaries
from gwgbm_gui.readers.file import Options, Part


@dataclass(frozen=True)
class Kind:
    """What a file holds. ``name`` is the ``kind`` that ``gwgbm inspect`` reports.

    ``summarise`` says what some files amount to. ``role`` is the key of the analysis file that
    most likely takes them. A kind with ``times`` comes in many large files, each a ``noun``, which
    are counted instead of joined. ``remedy`` says what to do with a file that cannot be inspected.
    """

    name: str
    description: str
    summarise: Callable[[Sequence[Part[Any]], Options], summaries.Facts] | None = None
    role: str = ""
    noun: str = ""
    times: Callable[[Any], Sequence[float | None]] | None = None
    remedy: str = ""


def _bystander(name: str, description: str, remedy: str = "It is not an input.") -> Kind:
    return Kind(name, description, remedy=remedy)


GW_TRIGGERS = Kind("gw_triggers", "a list of GW triggers", summaries.gw_triggers, "gw.triggers")
GBM_TRIGGERS = Kind(
    "gbm_triggers", "a list of GBM triggers", summaries.gbm_triggers, "gbm.foreground"
)
CATALOGUE = Kind("catalogue", "a catalogue")
"""Only a role's kind: its files are lists of GW or GBM triggers."""
SEGMENTS = Kind("segments", "a list of segments", summaries.segments, "gw.segments")
GW_CURVE = Kind("q_curve", "a tabulated Q curve", summaries.gw_curve, "gw.q_curve")
GBM_CURVE = Kind("q_curve", "a tabulated Q curve", summaries.gbm_curve, "gbm.q_curve")
SIGNAL_LLR = Kind("signal_llr", "a sample of burst LLRs", summaries.signal_llr, "gbm.signal_llr")
SIGNALS = Kind("signals", "a population of signals", summaries.signals, "ranking.signals")
SOURCE_LIST = Kind(
    "source_list", "a list of bright sources", summaries.source_list, "evidence.sources"
)
TEMPLATE_BANK = Kind(
    "template_bank",
    "a template bank, which has masses but no triggers",
    summaries.template_bank,
    "gw.bank",
    remedy="Name it as bank under [gw], to give PyCBC triggers their masses.",
)
SKYMAP = Kind("skymap", "a sky map", summaries.skymap, "", "sky map", lambda map_: [map_.gps_time])
GBM_COUNTS, POSITION_HISTORY = (
    Kind(name, words, summaries.gbm_data, "evidence.gbm_data", "GBM data file", summaries.gbm_times)
    for name, words in (
        ("gbm_counts", "GBM count data"),
        ("position_history", "a GBM position history"),
    )
)
STRAIN = Kind(
    "strain",
    "strain data",
    summaries.strain,
    "evidence.strain",
    "strain file",
    summaries.strain_times,
)
GLITCHES = Kind(
    "glitches",
    "a glitch catalogue",
    summaries.glitches,
    "evidence.glitches",
    "glitch catalogue",
    summaries.glitch_times,
)
POSTERIOR = Kind(
    "posterior",
    "a set of posterior samples",
    summaries.posterior,
    "evidence.posteriors",
    "posterior file",
    summaries.posterior_times,
)

VETO_DEFINER = _bystander(
    "veto_definer",
    "a veto definer, which names flags but holds no segments",
    "Query its flags from the segment database, and give the resulting segments.",
)
GBM_PRODUCT = _bystander("gbm_product", "a GBM response or fit, which holds no counts in time")
ANALYSIS = _bystander("analysis", "an analysis file", "Use 'gwgbm open' or 'gwgbm rank' on it.")
RANKING = _bystander("ranking", "a ranked list of candidates, not of triggers")
VETTING_LOG = _bystander("database", "a vetting log", "Use 'gwgbm merge' on it.")
DATABASE = _bystander("database", "an SQLite database of an unknown layout")
TRIGGER_DATABASE = _bystander(
    "trigger_database",
    "a GstLAL database of triggers, which is not read",
    "Turn it into LIGO_LW XML with 'ligolw_sqlite --extract', and give that.",
)
PYGRB = _bystander(
    "pygrb",
    "the output of PyGRB's coherent search, whose events are of a network and of time slides",
    "Give single-detector triggers, such as those of pycbc_inspiral.",
)
PICTURE = _bystander("picture", "a picture or a PDF")
DOCUMENT = _bystander("document", "a note, a log or a script")
OTHER_JSON = _bystander(
    "json",
    "JSON, but no GCN notice, GraceDB event, posterior or list of segments",
    "Check that it is the right file.",
)
SEARCH_MAP = _bystander("search_map", "a sky map of the Targeted Search")
NOT_READ = (TRIGGER_DATABASE, PYGRB)
"""The kinds that do hold triggers, so that passing them over would lose some."""

BYSTANDERS = (PICTURE, DOCUMENT, ANALYSIS, RANKING, VETTING_LOG, DATABASE, SEARCH_MAP, GBM_PRODUCT)
"""The kinds that can lie in a folder of inputs without being inputs themselves."""

TABLE = Kind("table", "a table whose columns are not recognised")
UNREADABLE = Kind("unreadable", "unreadable")
FOLDER = Kind("folder", "unreadable")

READ_WITH = {
    GW_TRIGGERS: (TEMPLATE_BANK,),
    GBM_TRIGGERS: (SEARCH_MAP,),
    GBM_COUNTS: (POSITION_HISTORY,),
    POSITION_HISTORY: (GBM_COUNTS,),
}
"""The kinds that are read along with another when they lie among its files."""

LOOK_ALIKES = {
    SIGNALS: (SIGNAL_LLR,),
    GBM_TRIGGERS: (SIGNAL_LLR,),
    SIGNAL_LLR: (GBM_TRIGGERS,),
    GW_CURVE: (GBM_CURVE, SIGNAL_LLR, GW_TRIGGERS),
    GBM_CURVE: (GW_CURVE, SIGNAL_LLR, GW_TRIGGERS),
}
"""What a table of a kind is taken for when it lacks a column. That is a fault, not another file."""
