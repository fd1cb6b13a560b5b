"""The ``gwgbm`` command. Each subcommand imports what it needs, so that ``--help`` is instant."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from gwgbm_gui.cli import (
    archives,
    circular,
    estimate,
    files,
    follow,
    limits,
    ranking,
    search,
    verdicts,
    window,
)
from gwgbm_gui.cli.common import EXIT_ERROR
from gwgbm_gui.cli.terminal import tell
from gwgbm_gui.errors import GwgbmError
from gwgbm_gui.version import build

_EXIT_INTERRUPTED = 130  # The shell's convention: 128 plus the number of SIGINT.
_EXIT_BROKEN_PIPE = 1


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Bad input gives one message and exit status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Batch jobs often have an ASCII locale.
    args = _parser().parse_args(argv)
    from gwgbm_gui.parallel import collect_seldom

    collect_seldom()
    try:
        return args.run(args) or 0
    except GwgbmError as error:
        tell(f"gwgbm: error: {error}")
        return EXIT_ERROR
    except MemoryError:
        tell("gwgbm: error: the inputs do not fit in memory. Cut them at a threshold first.")
        return EXIT_ERROR
    except KeyboardInterrupt:
        tell("gwgbm: interrupted")
        return _EXIT_INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has gone. Python's flush at exit must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _EXIT_BROKEN_PIPE


class _PrintBuild(argparse.Action):
    """Unlike argparse's own action, this reads the code only when asked, so the start is quick."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print(f"gwgbm-gui {build()}")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gwgbm",
        description="Rank, inspect and vet pairs of LIGO single-detector and Fermi-GBM triggers. "
        "With no command, open the window on its start page.",
    )
    parser.add_argument(
        "--version", action=_PrintBuild, nargs=0, help="show exactly which code this is, and exit"
    )
    parser.set_defaults(run=window.open_window, analysis=None, demo=False, screenshot=None)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for module in (
        window,
        follow,
        archives,
        search,
        limits,
        circular,
        ranking,
        estimate,
        verdicts,
        files,
    ):
        module.add_to(commands)
    return parser
