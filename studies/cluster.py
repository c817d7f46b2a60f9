"""Run batches of instances on a dask.distributed cluster.

dask waits for ever for a worker that can take a task, so the cluster is checked here: it must have
workers, and they and the scheduler must have the same version of casevac as this machine.
"""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from pkgutil import resolve_name
from typing import Any

from ..core.errors import CasevacError, InputError, SolverError, quoted
from ..core.vocabulary import argument
from .catalogue import Settings
from .engines import run_batch
from .journal import Finished, Key

_CONNECT_SECONDS, _FIRST_WORKER_SECONDS = 10, 10
_RESTART_SECONDS = 60  # The wait once all workers are gone, as they may be restarting.
_POLL_SECONDS, _CHECK_SECONDS = 0.05, 1.0
# Names for `resolve_name`, which is in the standard library and so can run where casevac cannot.
_TASK, _VERSION = f"{run_batch.__module__}:{run_batch.__name__}", "casevac:__version__"


def _resuming() -> str:
    return f"With {argument('out')}, the study goes on from where it stopped."


def _check_installation(who: str, look_up: Callable[[str], object]) -> None:
    """Raise SolverError unless another machine can import our tasks, in our version."""
    ours = resolve_name(_VERSION)
    advice = f"Install casevac {ours} for the scheduler and every worker, and restart them."
    try:
        theirs = look_up(_VERSION)
        if theirs == ours:
            look_up(_TASK)
            return
    except (ImportError, AttributeError) as error:
        raise SolverError(f"{who} cannot import casevac ({error}).", advice=advice) from None
    raise SolverError(f"{who} has casevac {theirs}, whose results may differ.", advice=advice)


class _Workers:
    """Checks each worker when it joins, and notices when there is none."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address, self._checked = client, address, set[str]()
        self._next_check, self._deadline = 0.0, time.monotonic() + _FIRST_WORKER_SECONDS

    def _look_up(self, worker: str, name: str) -> object:
        return self._client.run(resolve_name, name, workers=[worker])[worker]

    def check(self) -> None:
        if time.monotonic() < self._next_check:
            return
        present = set(self._client.nthreads())
        for worker in sorted(present - self._checked):
            with suppress(OSError):  # It has left since it was listed.
                _check_installation(f"The worker at {worker}", partial(self._look_up, worker))
                self._checked.add(worker)
        self._next_check = (now := time.monotonic()) + _CHECK_SECONDS
        if present & self._checked:
            self._deadline = now + _RESTART_SECONDS
        elif now > self._deadline:
            raise SolverError(
                f"The scheduler at {self._address} has no workers.",
                advice=f"Start some with `dask worker {self._address}` on machines that have "
                f"casevac, and run again. {_resuming()}",
            )


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "it needs dask.",
            key=argument("scheduler"),
            advice='Run `pip install "dask[distributed]"`.',
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"nothing answers at {quoted(address)} ({error}).",
            key=argument("scheduler"),
            advice="Give the address that `dask scheduler` prints.",
        ) from None


def on_cluster(settings: Settings, batches: list[list[Key]], address: str) -> Iterator[Finished]:
    """Each batch's results, as they finish."""
    client = _connect(address)
    from distributed import KilledWorker

    level = logging.root.manager.disable
    logging.disable()  # dask would print tracebacks of what is reported below.
    try:
        on_scheduler = partial(client.run_on_scheduler, resolve_name)
        _check_installation(f"The scheduler at {address}", on_scheduler)
        workers = _Workers(client, address)
        workers.check()
        pending = {client.submit(run_batch, settings, batch, pure=False) for batch in batches}
        while pending:
            if client.status != "running":
                raise ConnectionError
            if not (done := {future for future in pending if future.done()}):
                time.sleep(_POLL_SECONDS)
            workers.check()
            pending -= done
            yield from (future.result(timeout=_CONNECT_SECONDS) for future in done)
        logging.disable(level)  # Not after a failure, as the client may go on trying to reconnect.
    except CasevacError:
        raise
    except (KilledWorker, ImportError) as error:
        raise SolverError(
            f"A worker failed: {error}", advice="Check that each has casevac and enough memory."
        ) from None
    except Exception as error:  # A closed client raises a bare Exception in some versions.
        if client.status == "running" and not isinstance(error, OSError | CancelledError):
            raise
        raise SolverError(
            f"The scheduler at {address} was lost.", advice=f"Start it and run again. {_resuming()}"
        ) from None
    finally:
        with suppress(Exception):
            client.close(timeout=1)
