"""``gwgbm rank``, ``check``, ``export``, ``report`` and ``inject``, which write a ranking out."""

from __future__ import annotations

import argparse
from pathlib import Path

from gwgbm_gui.cli.answer import tell_answer
from gwgbm_gui.cli.common import (
    TABLES,
    Commands,
    add_analysis_or_demo,
    add_command,
    add_output,
    count,
    notify,
    opened,
    ranked,
)
from gwgbm_gui.cli.terminal import PRINTED_ROWS, inert, progress_line, ranked_table, tell
from gwgbm_gui.vetting.verdicts import VERDICTS

_INJECTING_SHARE = 0.9  # Of the progress line. The rest is for writing the table.


def add_to(commands: Commands) -> None:
    """Declare the commands and their arguments."""
    sub = add_command(commands, "rank", _rank, "write every candidate, ranked")
    add_analysis_or_demo(sub)
    about = f"{TABLES} (default: print the top {PRINTED_ROWS})"
    sub.add_argument("-o", "--output", type=Path, metavar="FILE", help=about)
    sub.add_argument("--no-cache", action="store_true", help="neither read nor write the cache")

    sub = add_command(commands, "check", _check, "write each check of the top candidates")
    add_analysis_or_demo(sub)
    add_output(sub, TABLES)

    sub = add_command(commands, "export", _export, "write the vetted list")
    add_analysis_or_demo(sub)
    add_output(sub, TABLES)
    sub.add_argument("--verdict", choices=VERDICTS, metavar="V", help="keep only this verdict")

    sub = add_command(commands, "report", _report, "write the report")
    add_analysis_or_demo(sub)
    add_output(sub, "a .pdf or .html file")

    about = "rank simulated joint signals against the real background"
    sub = add_command(commands, "inject", _inject, about)
    add_analysis_or_demo(sub)
    sub.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help=TABLES)
    sub.add_argument("--count", type=count, default=10_000, metavar="N", help="default: 10000")
    sub.add_argument("--seed", type=count, default=0, metavar="N", help="default: 0")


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
        print(inert(ranked_table(result, PRINTED_ROWS)), flush=True)
    tell_answer(analysis, result, use_cache=not args.no_cache)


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

    analysis = opened(args)
    check_destination(analysis, args.output, FORMATS)
    result = ranked(analysis)
    with progress_line() as progress:
        notices = write_report(analysis, result, args.output, args.top, progress=progress)
    notify(notices, result.notices)
    tell(f"Wrote {args.output}")


def _inject(args: argparse.Namespace) -> None:
    from gwgbm_gui.analysis.injections.recovery import inject
    from gwgbm_gui.analysis.verdicts import open_log
    from gwgbm_gui.outputs.export.injections import write_injections
    from gwgbm_gui.outputs.export.output import check_destination

    analysis = opened(args)
    check_destination(analysis, args.output)
    result = ranked(analysis)
    with progress_line() as progress:
        injecting = progress.part(0.0, _INJECTING_SHARE)
        found = inject(analysis, result, args.count, args.seed, injecting)
        writing = progress.part(_INJECTING_SHARE, 1.0)
        written = write_injections(analysis, found, args.output, writing)
    notify(written.notices, result.notices)
    rejected = open_log(analysis, result).rejected()
    print("\n".join(found.describe(rejected)))
    tell(f"Wrote {args.output}")
