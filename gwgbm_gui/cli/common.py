"""The arguments and steps that commands share."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from gwgbm_gui.cli.terminal import progress_line, tell

if TYPE_CHECKING:
    from gwgbm_gui.analysis.api import Analysis
    from gwgbm_gui.analysis.result import Result

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"

TABLES = "the suffix picks the format: .csv, .ecsv, .fits, .vot, .json or .tex"


def add_command(
    commands: Commands, name: str, run: object, text: str, analysis: str = ""
) -> argparse.ArgumentParser:
    """A command that takes no analysis, a ``"required"`` one, or one ``"or demo"``."""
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


def add_output(sub: argparse.ArgumentParser, formats: str) -> None:
    """The file to write, and how many candidates go in it."""
    sub.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help=formats)
    add_top(sub)


def add_top(sub: argparse.ArgumentParser) -> None:
    """How many candidates to take."""
    about = "how many candidates (default: vetting.top; 0 for all)"
    sub.add_argument("--top", type=count, metavar="N", help=about)


def count(text: str) -> int:
    """A whole number on the command line."""
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number of 0 or more")
    return int(text)


def opened(args: argparse.Namespace) -> Analysis:
    """The analysis that the arguments name."""
    from gwgbm_gui.analysis.api import Analysis

    if not args.demo:
        return Analysis.open(args.analysis)
    from gwgbm_gui.demo import default_demo

    with progress_line() as progress:
        return Analysis.open(default_demo(progress))


def ranked(analysis: Analysis, *, use_cache: bool = True) -> Result:
    """Rank, and say what was found."""
    with progress_line() as progress:
        result = analysis.rank(progress, use_cache)
    tell(analysis.name + (" [SIMULATED DATA]" if analysis.settings.simulated else ""))
    tell(*result.describe())
    notify(result.notices)
    return result


def notify(notices: Sequence[str], told: Sequence[str] = ()) -> None:
    """Say the notices that were not ``told`` before."""
    tell(*(f"notice: {notice}" for notice in notices if notice not in told))
