"""Work on an analysis's evidence that the window hands to other processes.

A thread would hold the GIL for much of the time, and every plot and key would wait for it. One
process runs the checks. Another, the plotter, reads the files behind the plots, which thus wait for
no check. If a process fails, the work is done here.
"""

from collections.abc import Callable
from functools import partial
from threading import Event, Lock
from typing import Any, Literal, TypeVar, cast

from gwgbm_gui.analysis.api import Analysis
from gwgbm_gui.errors import GwgbmError
from gwgbm_gui.evidence.checks.outcome import Outcome
from gwgbm_gui.parallel import NoAnswer, SideProcess, core_count
from gwgbm_gui.progress import Progress
from gwgbm_gui.triggers import Candidate

Value = TypeVar("Value")
Side = Literal["gw", "gbm"]

# The checks leave the cores to the plots, until a busy machine has left them none for so long.
_STARVED_SECONDS = 8
_STARVED = Event()
_YIELDING_CHECKER = SideProcess(__name__, idle_seconds=10, in_background=True)
_CHECKER = SideProcess(__name__, idle_seconds=10)

_PLOTTER = SideProcess(__name__)
_PLOTTERS_TURN = Lock()

_LONGEST_WAIT_SECONDS = 0.3
"""An hour's gzipped photons keep the plotter for seconds, and other plots are then made here."""

_PLOTTER_READY = Event()
"""Until its process has started, it is quicker to do without."""


def prepare(analysis: Analysis) -> None:
    """Index the evidence and start the plotter, so that the first candidate need not wait."""
    is_wanted = _is_worth_a_process(analysis)
    if is_wanted:
        _PLOTTER.start()
    _prepare(analysis)
    if is_wanted:
        _run_in(_PLOTTER, _prepare, analysis)
        _PLOTTER_READY.set()


def from_evidence(
    analysis: Analysis, side: Side, progress: Progress, work: Callable[..., Value], *arguments: Any
) -> Value:
    """Return ``work(evidence, *arguments)`` from the plotter, with one side's evidence.

    The function, its arguments and its result must be such as `pickle` can carry.
    """
    is_usable = _PLOTTER_READY.is_set() and _is_worth_a_process(analysis)
    has_turn = is_usable and _PLOTTERS_TURN.acquire(timeout=_LONGEST_WAIT_SECONDS)
    try:
        progress.check()  # The analyst may have moved on during the wait.
        run = partial(_run_in, _PLOTTER, _with_evidence) if has_turn else _with_evidence
        return cast(Value, run(analysis, side, work, *arguments))
    finally:
        if has_turn:
            _PLOTTERS_TURN.release()


def checks(analysis: Analysis, candidate: Candidate) -> dict[str, Outcome]:
    """Return `Analysis.checks`."""
    known = analysis.known_checks(candidate)
    if known:
        return known
    if not _is_worth_a_process(analysis):
        return analysis.checks(candidate)
    if not _STARVED.is_set():
        try:
            arguments = (analysis, candidate)
            return _call(_YIELDING_CHECKER, Analysis.checks, arguments, _STARVED_SECONDS)
        except NoAnswer:
            _STARVED.set()
    return _run_in(_CHECKER, Analysis.checks, analysis, candidate)


def _is_worth_a_process(analysis: Analysis) -> bool:
    given = analysis.settings.evidence
    return core_count() > 1 and bool(given.strain or given.gbm_data)


def _prepare(analysis: Analysis) -> None:
    analysis.evidence().prepare()


def _with_evidence(
    analysis: Analysis, side: Side, work: Callable[..., Value], *arguments: Any
) -> Value:
    return work(getattr(analysis.evidence(), side), *arguments)


def _run_in(
    process: SideProcess, work: Callable[..., Value], analysis: Analysis, *arguments: Any
) -> Value:
    """Return ``work(analysis, *arguments)``, from a process unless that fails."""
    try:
        return _call(process, work, (analysis, *arguments))
    except NoAnswer:
        return work(analysis, *arguments)


def _call(
    process: SideProcess,
    work: Callable[..., Value],
    arguments: tuple[Any, ...],
    timeout: float | None = None,
) -> Value:
    """Return a process's result, and give the analysis, the first argument, the notices it met."""
    outcome, notices = process.call(_outcome_and_notices, work, *arguments, timeout=timeout)
    analysis, *_ = arguments
    analysis.evidence().take_note(notices)
    if isinstance(outcome, GwgbmError):
        raise outcome
    return cast(Value, outcome)


def _outcome_and_notices(
    work: Callable[..., Any], analysis: Analysis, *arguments: Any
) -> tuple[Any, tuple[str, ...]]:
    try:
        outcome = work(analysis, *arguments)
    except GwgbmError as error:
        outcome = error
    return outcome, analysis.evidence().notices
