"""From many alerts to one row for each event: the newest stands, and a retraction is final."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from gwgbm_gui.notices import first_few
from gwgbm_gui.readers.alerts.alert import PRODUCTION, RETRACTION, Alert, AlertEvent
from gwgbm_gui.readers.catalogues.events import read_events
from gwgbm_gui.readers.catalogues.unreal import MOCK, RETRACTED
from gwgbm_gui.readers.file import Options
from gwgbm_gui.readers.maps.matching import MAP_OUTDATED
from gwgbm_gui.readers.tables.table import Table
from gwgbm_gui.times import gps_to_utc
from gwgbm_gui.triggers import NOT_REAL, TIME_UNCERTAINTY, GwTriggers
from gwgbm_gui.units import counted

_SAME_ALERT_SECONDS = 60.0
"""The forms of one alert are stamped within this. Two preliminary alerts are minutes apart."""

_NAMES_SHOWN = 4
_FIRST_COLUMNS = ["superevent_id", "gps_time", "far", "p_astro", "instruments"]


@dataclass(frozen=True)
class _History:
    """The alerts of one event, from first to last."""

    name: str
    alerts: Sequence[Alert]

    @property
    def is_retracted(self) -> bool:
        return any(alert.alert_type == RETRACTION for alert in self.alerts)

    @property
    def category(self) -> str:
        unreal = (alert.category for alert in self.alerts if alert.category != PRODUCTION)
        return next(unreal, PRODUCTION)

    @property
    def reports(self) -> list[tuple[Alert, AlertEvent]]:
        """The alerts that are no retraction, each with its event."""
        return [(alert, alert.event) for alert in self.alerts if alert.event]

    def row(self) -> dict[str, object]:
        """Return the cells of the newest report, with the newest map that is at hand."""
        newest, event = self.reports[-1]
        cells = {
            "superevent_id": self.name,
            "gps_time": event.gps_time,
            "far": event.far_hz,
            "p_astro": event.p_astro,
            "instruments": event.network,
            "significant": {True: "true", False: "false", None: ""}[event.significant],
            "alert_type": RETRACTION if self.is_retracted else newest.alert_type,
            "alert_sent": gps_to_utc(newest.sent, 0),
            "group": event.group,
            "pipeline": event.pipeline,
            "search": event.search,
            **event.probabilities,
            "category": self.category,
            NOT_REAL: self._why_not_real(),
            "map_address": event.map_address,
            "skymap": "",
            "map_alert": "",
            MAP_OUTDATED: "",
        }
        for alert, earlier in self.reports:
            if earlier.map_file:
                cells["skymap"] = str(earlier.map_file)
                cells["map_alert"] = alert.alert_type
                cells[MAP_OUTDATED] = "" if _is_same_alert(alert, newest) else "yes"
        return cells

    def _why_not_real(self) -> str:
        if self.is_retracted:
            return RETRACTED
        return "" if self.category == PRODUCTION else MOCK


def _is_same_alert(first: Alert, second: Alert) -> bool:
    same_type = first.alert_type == second.alert_type
    return same_type and abs(first.sent - second.sent) <= _SAME_ALERT_SECONDS


def events_of(alerts: Sequence[Alert], options: Options) -> GwTriggers:
    """Return the events of some alerts as a catalogue. Mocks and retracted events are marked.

    Beside a catalogue's columns it has ``significant``, ``alert_type`` and ``alert_sent``.
    ``map_alert`` is the type of the alert whose map is in ``skymap``, and ``map_address`` is a
    VOEvent's link. An event of which there is only a retraction has no time, and so no row.
    """
    by_name: dict[str, list[Alert]] = {}
    for alert in sorted(alerts, key=lambda alert: alert.lateness):
        by_name.setdefault(alert.name, []).append(alert)
    histories = [_History(name, own) for name, own in sorted(by_name.items())]
    rows = [history.row() for history in histories if history.reports]
    frame = pd.DataFrame(rows) if rows else pd.DataFrame(columns=_FIRST_COLUMNS, dtype=float)
    table = Table(
        alerts[0].path, frame.set_axis(frame.index + 1), row_word="event", units={"far": "Hz"}
    )
    found = read_events(table, replace(options, columns={}))
    notices = (*found.notices, *_notices(histories, rows))
    # An alert's time is exact, even where its milliseconds happen to be zeros.
    exact = found.table.drop(columns=TIME_UNCERTAINTY, errors="ignore")
    # Alerts were chosen by somebody, so their FARs are no sign of a complete catalogue.
    return replace(found, table=exact, notices=notices, measured=False)


def _notices(histories: Sequence[_History], rows: Sequence[dict[str, object]]) -> list[str]:
    replaced = [each for each in histories if len(each.reports) > 1 and not each.is_retracted]
    earlier = counted(sum(len(each.reports) - 1 for each in replaced), "earlier alert")
    standing = [row for row in rows if row[NOT_REAL] != RETRACTED]
    names_by_text = {
        f"Passed over {earlier}, as the newest stands, of {{}}.": [each.name for each in replaced],
        "LVK has retracted {}.": [each.name for each in histories if each.is_retracted],
        "No alert of {} has a map inside. Give one in gw.skymaps, or run 'gwgbm fetch'.": [
            str(row["superevent_id"]) for row in standing if not row["skymap"]
        ],
        "The newest alert of {} has no map inside, so an earlier alert's is used unless "
        "gw.skymaps has one.": [str(row["superevent_id"]) for row in standing if row[MAP_OUTDATED]],
    }
    return [
        text.format(first_few(names, _NAMES_SHOWN))
        for text, names in names_by_text.items()
        if names
    ]


def with_alerts(found: GwTriggers, alerts: Sequence[Alert]) -> GwTriggers:
    """Return the rows of all files, with what alerts say carried to other rows of the same name.

    A retraction holds for them too. A row with no map gets the alert's, so that the map
    is not lost when only one of an event's rows is kept.
    """
    table = found.table
    if not alerts or "name" not in table:
        return found
    table = table.assign(
        **{
            column: table[column].fillna("") if column in table else ""
            for column in (NOT_REAL, "skymap", "map_alert", MAP_OUTDATED)
        }
    )
    retracted = {alert.name for alert in alerts if alert.alert_type == RETRACTION}
    table.loc[table["name"].isin(retracted), NOT_REAL] = RETRACTED

    mapped = table[table["map_alert"] != ""].drop_duplicates("name").set_index("name")
    lacking = (table["skymap"] == "") & table["name"].isin(mapped.index)
    for column in ("skymap", "map_alert", MAP_OUTDATED):
        table[column] = table[column].mask(lacking, table["name"].map(mapped[column]))
    return replace(found, table=table)
