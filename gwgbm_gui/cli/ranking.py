"""``gwgbm rank``, ``check``, ``export`` and ``report``, which write a ranking out."""

from __future__ import annotations

import argparse
from pathlib import Path

from gwgbm_gui.cli.common import (
    TABLES,
    Commands,
    add_command,
    add_output,
    notify,
    opened,
    ranked,
)
from gwgbm_gui.cli.terminal import progress_line, ranked_table, tell
from gwgbm_gui.vetting.verdicts import VERDICTS

_PRINTED_ROWS = 10


def add_to(commands: Commands) -> None:
    """Declare the commands and their arguments."""
    sub = add_command(commands, "rank", _rank, "write every candidate, ranked", "or demo")
    about = f"{TABLES} (default: print the top {_PRINTED_ROWS})"
    sub.add_argument("-o", "--output", type=Path, metavar="FILE", help=about)
    sub.add_argument("--no-cache", action="store_true", help="neither read nor write the cache")

    about = "write each check of the top candidates"
    add_output(add_command(commands, "check", _check, about, "or demo"), TABLES)

    sub = add_command(commands, "export", _export, "write the vetted list", "or demo")
    add_output(sub, TABLES)
    sub.add_argument("--verdict", choices=VERDICTS, metavar="V", help="keep only this verdict")

    sub = add_command(commands, "report", _report, "write the report", "or demo")
    add_output(sub, "a .pdf or .html file")


def _rank(args: argparse.Namespace) -> None:
    from gwgbm_gui.outputs.export.output import check_destination
    from gwgbm_gui.outputs.export.tables import write_ranking

    analysis = opened(args)
    if args.output:
        check_destination(analysis, args.output)
    result = ranked(analysis, use_cache=not args.no_cache)
    if args.output:
        with progress_line() as progress:
            written = write_ranking(analysis, result, args.output, progress, not args.no_cache)
        notify(written.notices, result.notices)
        tell(f"Wrote {args.output}")
    else:
        print(ranked_table(result.table.head(_PRINTED_ROWS)))


def _check(args: argparse.Namespace) -> None:
    from gwgbm_gui.outputs.export.output import check_destination
    from gwgbm_gui.outputs.export.tables import write_checks

    analysis = opened(args)
    check_destination(analysis, args.output)
    result = ranked(analysis)
    with progress_line() as progress:
        written = write_checks(analysis, result, args.output, args.top, progress)
    notify(written.notices, result.notices)
    tell(f"Wrote {args.output}")


def _export(args: argparse.Namespace) -> None:
    from gwgbm_gui.outputs.export.output import check_destination
    from gwgbm_gui.outputs.export.tables import export

    analysis = opened(args)
    check_destination(analysis, args.output)
    result = ranked(analysis)
    with progress_line() as progress:
        written = export(analysis, result, args.output, args.top, args.verdict, progress=progress)
    notify(written.notices, result.notices)
    tell(f"Wrote {args.output}")


def _report(args: argparse.Namespace) -> None:
    from gwgbm_gui.outputs.export.output import check_destination
    from gwgbm_gui.outputs.report import FORMATS, write_report
    from gwgbm_gui.parallel import collect_seldom

    collect_seldom()
    analysis = opened(args)
    check_destination(analysis, args.output, FORMATS)
    result = ranked(analysis)
    with progress_line() as progress:
        notices = write_report(analysis, result, args.output, args.top, progress=progress)
    notify(notices, result.notices)
    tell(f"Wrote {args.output}")
