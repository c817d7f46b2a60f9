"""Run batches of instances on this machine's cores, or on a dask.distributed cluster."""

from collections.abc import Iterator

from ..scenarios.errors import InputError, SolverError, quoted
from .catalogue import STUDIES, Settings
from .instances import run_instance
from .journal import Finished, Key

_CONNECT_SECONDS = 10


def run_batch(settings: Settings, keys: list[Key]) -> Finished:
    """Run some instances."""
    cells = STUDIES[settings.study].cells
    return {(cell, number): run_instance(settings, cells[cell], number) for cell, number in keys}


def on_cores(settings: Settings, batches: list[list[Key]], jobs: int) -> Iterator[Finished]:
    """Each batch's results, as they finish."""
    from joblib import Parallel, delayed

    # The first runs here, so that the workers find the compiled kernels on disk.
    yield run_batch(settings, batches[0])
    parallel = Parallel(
        max(min(jobs, len(batches) - 1), 1), return_as="generator_unordered", batch_size=1
    )
    yield from parallel(delayed(run_batch)(settings, batch) for batch in batches[1:])


def on_cluster(settings: Settings, batches: list[list[Key]], address: str) -> Iterator[Finished]:
    """Each batch's results, as they finish. Every worker needs casevac installed."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError('--scheduler needs dask. Run `pip install "dask[distributed]"`.') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"--scheduler: nothing answers at {quoted(address)} ({error}). Give the address that "
            "`dask scheduler` prints."
        ) from None
    with client:
        futures = [client.submit(run_batch, settings, batch, pure=False) for batch in batches]
        try:
            for future in as_completed(futures, loop=client.loop):
                yield future.result()
        except (KilledWorker, ImportError) as error:
            raise SolverError(f"A worker failed: {error}. Is casevac installed on each?") from None
