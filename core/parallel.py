"""Independent pieces of work, one to a core. The kernels release the GIL, so threads will do."""

from collections.abc import Callable, Collection, Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextvars import copy_context
from threading import Event
from typing import TypeVar

from . import progress
from .resources import cores

Key = TypeVar("Key")
Answer = TypeVar("Answer")


def run_in_parallel(
    title: str,
    jobs: Mapping[Key, Callable[[], Answer]],
    here: Collection[Key] = (),
    threads: int | None = None,
) -> dict[Key, Answer]:
    """Do the jobs, and show what they report as one task. Those `here` stay on this thread.

    After Ctrl-C or an error, the others stop when they next report their progress.
    """
    done, listener, stop = dict.fromkeys(jobs, 0.0), progress.listener.get(), Event()

    def run(key: Key) -> Answer:
        def listen(task: str, share: float) -> None:
            if stop.is_set():
                raise CancelledError
            done[key] = max(done[key], share)
            if listener:
                is_compiling = task == progress.COMPILING
                listener(task if is_compiling else title, sum(done.values()) / len(done))

        progress.listener.set(listen)
        answer = jobs[key]()
        listen(title, 1)
        return answer

    if min(threads or cores(), len(jobs)) <= 1:
        return {key: copy_context().run(run, key) for key in jobs}
    pool = ThreadPoolExecutor(threads or cores())
    try:
        tasks = {key: pool.submit(copy_context().run, run, key) for key in jobs if key not in here}
        own = {key: copy_context().run(run, key) for key in jobs if key not in tasks}
        return {key: own[key] if key in own else tasks[key].result() for key in jobs}
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
