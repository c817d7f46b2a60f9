"""Run batches of instances on this machine's cores."""

import signal
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager

from ..core.errors import SolverError
from ..core.vocabulary import argument
from .catalogue import STUDIES, Settings
from .instances import run_instance
from .journal import Finished, Key


def run_batch(settings: Settings, keys: list[Key]) -> Finished:
    """Run some of a study's instances, and return the rows of results for each."""
    cells = STUDIES[settings.study].cells
    return {(cell, number): run_instance(settings, cells[cell], number) for cell, number in keys}


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """Processes started within this never see Ctrl-C, which would make each print a traceback.

    This process still gets it, and then ends them.
    """
    if not hasattr(signal, "pthread_sigmask"):  # Windows has none.
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # Starting it later would let the signal through again.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def on_cores(settings: Settings, batches: list[list[Key]], jobs: int) -> Iterator[Finished]:
    """Each batch's results, as they finish."""
    from joblib import Parallel, delayed

    # The first runs here, so that the workers find the compiled kernels on disk.
    yield run_batch(settings, batches[0])
    if (jobs := min(jobs, len(batches) - 1)) <= 1:
        yield from (run_batch(settings, batch) for batch in batches[1:])
        return
    try:
        with Parallel(jobs, return_as="generator_unordered", batch_size=1) as parallel:
            with _ctrl_c_held_back():
                results = parallel(delayed(run_batch)(settings, batch) for batch in batches[1:])
            yield from results
    except BrokenExecutor:
        raise SolverError(
            "A worker process was killed, most likely for lack of memory.",
            advice=f"Set a lower {argument('jobs')}.",
        ) from None
