"""Run one notebook with nbclient, in a process and a scratch folder of its own.

This keeps one student's accident from another's marks. It is no sandbox: the code runs with the
rights of whoever grades.
"""

import asyncio
import json
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat.v4 import new_code_cell, new_notebook

from ...core import progress
from ...core.errors import SolverError

_TO_START = 900.0  # Seconds for our own imports, which are not charged to the student.
_MOST_COPIED = 20 * 2**20  # Bytes of the files that lie beside a notebook.
EXAMINER = f"__import__('importlib').import_module('{__package__}.examiner')"


@dataclass
class NotebookRun:
    """What happened when a notebook's cells were run once."""

    #: For each exercise, the examiner's record of every check, with the position of its cell.
    checks: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    errors: dict[int, str] = field(default_factory=dict)  #: By the position of the cell.
    stopped: tuple[int, str] | None = None  #: The cell at which the run ended early, and why.


class _Client(NotebookClient):
    def output(self, *_: Any, **__: Any) -> None:
        """Keep nothing, so that a loop that draws for ever cannot fill our memory."""


class NotebookKernel:
    """A kernel of this Python, whichever one the notebook names.

    nbclient's own time limit is for one cell, and needs the kernel to heed an interrupt. So it
    works on a second thread, while this one watches the clock and the memory.
    """

    def __init__(self, scratch: Path, beside: Path, time_limit: float, memory_limit: int) -> None:
        self._scratch, self._beside = scratch, beside
        self._time_limit, self._memory_limit = time_limit, memory_limit
        self._thread, self._loop = ThreadPoolExecutor(1), asyncio.SelectorEventLoop()
        self._manager = AsyncKernelManager(
            kernel_name="python3",
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
            connection_file=str(scratch / "kernel.json"),
        )
        if os.name == "posix" and len(bytes(scratch)) < 90:  # Needs no port, but a short path.
            self._manager.transport, self._manager.ip = "ipc", str(scratch / "ipc")
        self._client = _Client(
            new_notebook(cells=[new_code_cell()]),
            km=self._manager,
            startup_timeout=int(_TO_START),
            record_timing=False,
        )
        self._runs = 0

    def _processes(self) -> list[psutil.Process]:
        pid = getattr(self._manager.provisioner, "pid", None)
        with suppress(psutil.Error):
            if pid:
                kernel = psutil.Process(pid)
                return [kernel, *kernel.children(recursive=True)]
        return []

    def _kill(self) -> None:
        for process in self._processes():
            with suppress(psutil.Error):
                process.kill()

    def _excess(self, deadline: float) -> str | None:
        if time.monotonic() > deadline:
            return f"it was still running after the time limit of {self._time_limit:g} seconds"
        with suppress(psutil.Error):
            if sum(p.memory_info().rss for p in self._processes()) > self._memory_limit:
                return f"it used more than {self._memory_limit / 2**30:.1f} GB of memory"
        return None

    def _await(self, work: Any, deadline: float) -> None:
        """Raise DeadKernelError, with the reason, if the kernel ends or has to be ended."""
        task, excess = self._thread.submit(self._loop.run_until_complete, work), None
        while not wait([task], timeout=0.2).done:
            progress.report("Grading", 0)  # After Ctrl-C, this raises.
            if excess := excess or self._excess(deadline):
                self._kill()
        if excess or isinstance(task.exception(), DeadKernelError):
            raise DeadKernelError(excess or "its Python process crashed or was told to exit")
        task.result()

    def _execute(self, source: str, deadline: float) -> None:
        self._await(self._client.async_execute_cell(new_code_cell(source), 0), deadline)

    async def _start(self) -> None:
        threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        own = {"IPYTHONDIR": str(self._scratch / "ipython"), "MPLBACKEND": "Agg"}
        paths = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
        own["PYTHONPATH"] = os.pathsep.join(str(Path(path).resolve()) for path in paths)
        await self._client.async_start_new_kernel(
            cwd=str(self._scratch),
            env={**os.environ, **threads, **own},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        await self._client.async_start_new_kernel_client()

    def _copy_files(self, folder: Path) -> None:
        """A student's own modules and data files go along with the notebook."""
        room = _MOST_COPIED
        for path in sorted(self._beside.iterdir()):
            with suppress(OSError):
                is_plain = path.is_file() and not path.is_symlink() and path.suffix != ".ipynb"
                if is_plain and path.stat().st_size <= room:
                    room -= path.stat().st_size
                    shutil.copyfile(path, folder / path.name)

    def _begin(self, task: dict[str, Any], record: Path) -> None:
        deadline, folder = time.monotonic() + _TO_START, self._scratch / "work"
        folder.mkdir(exist_ok=True)
        arguments = json.dumps(task | {"record": str(record)}), str(folder)
        if not self._runs:
            self._await(self._start(), deadline)
        self._execute(
            f"get_ipython().reset(new_session=False); {EXAMINER}.begin{arguments}", deadline
        )
        self._copy_files(folder)

    def run(self, task: dict[str, Any], cells: Sequence[str]) -> NotebookRun:
        """Run some cells from a clean start, under an examiner that is given `task`."""
        outcome, record = NotebookRun(), self._scratch / f"record-{self._runs}.jsonl"
        record.touch()
        try:
            self._begin(task, record)
        except (CellExecutionError, RuntimeError) as error:
            why = getattr(error, "evalue", error)
            if not self._runs:  # None of the student's code has run.
                raise SolverError(f"A Jupyter kernel could not be set up: {why}") from None
            return NotebookRun(stopped=(0, f"it could not be started again ({why})"))
        self._runs += 1
        deadline = time.monotonic() + self._time_limit
        with record.open(encoding="utf-8") as lines:
            for position, source in enumerate(cells):
                try:
                    self._execute(source, deadline)
                except CellExecutionError as error:
                    outcome.errors[position] = f"{error.ename}: {error.evalue}"[:300]
                except DeadKernelError as error:
                    outcome.stopped = position, str(error)
                for line in lines.readlines():
                    with suppress(ValueError):  # The kernel was ended half way through a line.
                        entry = json.loads(line) | {"position": position}
                        outcome.checks.setdefault(entry["exercise"], []).append(entry)
                if outcome.stopped:
                    break
        return outcome

    async def _shut_down(self) -> None:
        if self._client.kc:
            self._client.kc.stop_channels()
        if self._manager.has_kernel:
            await self._manager.shutdown_kernel(now=True)
        for task in asyncio.all_tasks() - {asyncio.current_task()}:
            task.cancel()
        await asyncio.sleep(0)

    def close(self) -> None:
        """End the kernel, and any process that the notebook started."""
        self._kill()
        with suppress(RuntimeError):
            self._thread.submit(self._loop.run_until_complete, self._shut_down()).result()
        self._thread.shutdown()
        self._loop.close()


@contextmanager
def kernel_for(notebook: Path, time_limit: float, memory_limit: int) -> Iterator[NotebookKernel]:
    """A kernel and a scratch folder, both of which are gone afterwards."""
    with tempfile.TemporaryDirectory(prefix="casevac-", ignore_cleanup_errors=True) as scratch:
        kernel = NotebookKernel(Path(scratch).resolve(), notebook.parent, time_limit, memory_limit)
        try:
            yield kernel
        finally:
            kernel.close()
