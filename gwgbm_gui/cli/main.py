"""The ``gwgbm`` command. Each subcommand imports what it needs, so that ``--help`` is instant."""

from __future__ import annotations

import argparse
import io
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from gwgbm_gui.cli.terminal import inert, progress_line, ranked_table, tell
from gwgbm_gui.errors import GwgbmError, InputError
from gwgbm_gui.version import __version__
from gwgbm_gui.vetting.verdicts import VERDICTS

if TYPE_CHECKING:
    from gwgbm_gui.analysis.api import Analysis
    from gwgbm_gui.analysis.result import Result

_PRINTED_ROWS = 10


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Bad input gives one message and exit status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Batch jobs often have an ASCII locale.
    args = _parser().parse_args(argv)
    try:
        return args.run(args) or 0
    except GwgbmError as error:
        tell(f"gwgbm: error: {error}")
        return 2
    except MemoryError:
        tell("gwgbm: error: the inputs do not fit in memory. Cut them at a threshold first.")
        return 2
    except KeyboardInterrupt:
        tell("gwgbm: interrupted")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number of 0 or more")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gwgbm",
        description="Rank, inspect and vet pairs of LIGO single-detector and Fermi-GBM triggers. "
        "With no command, open the window on its start page.",
    )
    parser.add_argument("--version", action="version", version=f"gwgbm-gui {__version__}")
    parser.set_defaults(run=_open, analysis=None, demo=False, screenshot=None)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")

    def command(name: str, run: object, text: str, analysis: str = "") -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=text, description=f"{text[0].upper()}{text[1:]}.")
        sub.set_defaults(run=run)
        about = "the analysis file, or a folder that holds analysis.toml"
        if analysis == "required":
            sub.add_argument("analysis", type=Path, metavar="ANALYSIS", help=about)
        elif analysis == "or demo":
            which = sub.add_mutually_exclusive_group(required=name != "open")
            which.add_argument("analysis", type=Path, nargs="?", metavar="ANALYSIS", help=about)
            which.add_argument("--demo", action="store_true", help="use the simulated demo")
        return sub

    def writes(sub: argparse.ArgumentParser, formats: str) -> None:
        sub.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help=formats)
        about = "how many candidates (default: vetting.top; 0 for all)"
        sub.add_argument("--top", type=_count, metavar="N", help=about)

    tables = "the suffix picks the format: .csv, .ecsv, .fits, .vot, .json or .tex"

    sub = command("open", _open, "open an analysis in the window", "or demo")
    sub.add_argument("--screenshot", type=Path, metavar="PNG", help="save the window, and exit")

    sub = command("demo", _demo, "write the simulated campaign as DIR/analysis.toml")
    sub.add_argument("folder", type=Path, metavar="DIR")
    sub.add_argument("--seed", type=_count, metavar="N", help="simulate another campaign")

    sub = command("rank", _rank, "write every candidate, ranked", "or demo")
    about = f"{tables} (default: print the top {_PRINTED_ROWS})"
    sub.add_argument("-o", "--output", type=Path, metavar="FILE", help=about)
    sub.add_argument("--no-cache", action="store_true", help="neither read nor write the cache")

    writes(command("check", _check, "write each check of the top candidates", "or demo"), tables)

    sub = command("mark", _mark, "record a verdict", "required")
    sub.add_argument("id", metavar="ID", help="the candidate, such as L1-1180561923.000")
    sub.add_argument("verdict", choices=VERDICTS, metavar="VERDICT", help=", ".join(VERDICTS))
    sub.add_argument("--reason", default="", metavar="R", help="why it is rejected, such as blip")
    sub.add_argument("--note", default="", metavar="T")
    sub.add_argument("--analyst", metavar="A", help="who decided (default: your user name)")
    sub.add_argument("--save-to", type=Path, metavar="LOG", help="carry the log to another place")

    sub = command("merge", _merge, "take in another analyst's vetting log", "required")
    sub.add_argument("log", type=Path, metavar="LOG")

    sub = command("export", _export, "write the vetted list", "or demo")
    writes(sub, tables)
    sub.add_argument("--verdict", choices=VERDICTS, metavar="V", help="keep only this verdict")

    writes(command("report", _report, "write the report", "or demo"), "a .pdf or .html file")

    sub = command("inspect", _inspect, "say what a file is and what was read from it")
    sub.add_argument("file", type=Path, metavar="FILE")
    sub.add_argument("--json", action="store_true", help="print it as JSON")
    return parser


def _analysis(args: argparse.Namespace) -> Analysis:
    from gwgbm_gui.analysis.api import Analysis

    if not args.demo:
        return Analysis.open(args.analysis)
    from gwgbm_gui.demo import default_demo

    with progress_line() as progress:
        return Analysis.open(default_demo(progress))


def _ranked(analysis: Analysis, *, use_cache: bool = True) -> Result:
    with progress_line() as progress:
        result = analysis.rank(progress, use_cache)
    tell(analysis.name + (" [SIMULATED DATA]" if analysis.settings.simulated else ""))
    tell(*result.describe())
    _notify(result.notices)
    return result


def _notify(notices: Sequence[str], told: Sequence[str] = ()) -> None:
    tell(*(f"notice: {notice}" for notice in notices if notice not in told))


def _open(args: argparse.Namespace) -> int:
    from gwgbm_gui.gui.desktop.display import NO_DISPLAY, display_problem

    problem = display_problem()
    if problem and args.screenshot and problem.endswith(NO_DISPLAY):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        problem = display_problem()
    if problem:
        raise InputError(problem)
    from gwgbm_gui.gui.app import run

    return run(args.analysis, demo=args.demo, screenshot=args.screenshot)


def _demo(args: argparse.Namespace) -> None:
    from gwgbm_gui.demo import DEFAULT_SEED, write_demo

    with progress_line() as progress:
        path = write_demo(args.folder, DEFAULT_SEED if args.seed is None else args.seed, progress)
    tell(f"Wrote a simulated campaign. Open it with: gwgbm open {path}")


def _rank(args: argparse.Namespace) -> None:
    from gwgbm_gui.outputs.export.tables import check_destination, write_ranking

    analysis = _analysis(args)
    if args.output:
        check_destination(analysis, args.output)
    result = _ranked(analysis, use_cache=not args.no_cache)
    if args.output:
        with progress_line() as progress:
            written = write_ranking(analysis, result, args.output, progress, not args.no_cache)
        _notify(written.notices, result.notices)
        tell(f"Wrote {args.output}")
    else:
        print(ranked_table(result.table.head(_PRINTED_ROWS)))


def _check(args: argparse.Namespace) -> None:
    from gwgbm_gui.outputs.export.tables import check_destination, write_checks

    analysis = _analysis(args)
    check_destination(analysis, args.output)
    result = _ranked(analysis)
    with progress_line() as progress:
        written = write_checks(analysis, result, args.output, args.top, progress)
    _notify(written.notices, result.notices)
    tell(f"Wrote {args.output}")


def _mark(args: argparse.Namespace) -> None:
    from gwgbm_gui.analysis.verdicts import mark

    analysis = _analysis(args)
    with progress_line() as progress:
        result = analysis.rank(progress)
    decision = mark(
        analysis, result, args.id, args.verdict, args.reason, args.note, args.analyst, args.save_to
    )
    tell(f"Saved: {args.id} is {decision.label}.")


def _merge(args: argparse.Namespace) -> None:
    from gwgbm_gui.analysis.verdicts import merge

    print(inert(merge(_analysis(args), args.log).describe()))


def _export(args: argparse.Namespace) -> None:
    from gwgbm_gui.outputs.export.tables import check_destination, export

    analysis = _analysis(args)
    check_destination(analysis, args.output)
    result = _ranked(analysis)
    with progress_line() as progress:
        written = export(analysis, result, args.output, args.top, args.verdict, progress=progress)
    _notify(written.notices, result.notices)
    tell(f"Wrote {args.output}")


def _report(args: argparse.Namespace) -> None:
    from gwgbm_gui.outputs.export.tables import check_destination
    from gwgbm_gui.outputs.report import FORMATS, write_report

    analysis = _analysis(args)
    check_destination(analysis, args.output, FORMATS)
    result = _ranked(analysis)
    with progress_line() as progress:
        notices = write_report(analysis, result, args.output, args.top, progress=progress)
    _notify(notices, result.notices)
    tell(f"Wrote {args.output}")


def _inspect(args: argparse.Namespace) -> None:
    from gwgbm_gui.readers.inspection import describe, inspect_file

    found = inspect_file(args.file)
    print(json.dumps(found, indent=2) if args.json else describe(found))
