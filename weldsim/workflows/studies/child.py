"""The process in which a worker solves its jobs, one after another, so that none of them can take the worker down.

It lives as long as the worker, which pays for its start once, and no longer.
"""

import ctypes
import logging
import os
import pickle
import select
import signal
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any

from weldsim.case.loader import Case, load_case
from weldsim.core.errors import CaseError, SolveError, Stopped, WriteError, memory_message
from weldsim.core.progress import log
from weldsim.core.ranks import unlaunched_environment, world
from weldsim.core.signals import catching, shielded
from weldsim.core.watchdog import watching

_PR_SET_PDEATHSIG = 1
_LAST_WORDS = 300  # bytes of what a process printed before it died
_START = "import sys; sys.path[:] = sys.argv[3:]; from weldsim.workflows.studies.child import serve; serve()"


@dataclass(frozen=True)
class Order:
    """What the child is to solve."""

    case: Case | Mapping[str, Any]
    folder: Path | None  # of a run that is kept
    shelf: Path | None  # where stages are shared with other jobs, if they are
    key: str  # which tells it from those


@dataclass(frozen=True)
class Answer:
    """How a job ended."""

    summary: dict[str, Any] | None = None
    error: str = ""
    seconds: float = 0.0
    accident: bool = False  # whether the machine ended it, so that another try may end otherwise
    stopped: bool = False  # by a signal that asks for a stop
    unwritten: bool = False  # whether the disk refused


class Child:
    """A worker's hold on its process, which starts with the first order."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        """`environment` is added to the worker's own."""
        self._environment = environment
        self._process: subprocess.Popen[bytes] | None = None

    def solve(self, order: Order, meanwhile: Callable[[str], bool], nap: float) -> Answer:
        """Return the answer to an order.

        Args:
            order: What to solve.
            meanwhile: Called at least every `nap` seconds, with a line of the job's progress or "". It returns whether
                the job is to save its work and stop.
            nap: In s.
        """
        if self._process is None or self._process.poll() is not None:
            self._start()
        assert self._process is not None
        start = time.perf_counter()
        self._output.truncate(0)
        asked = False
        try:
            self._pipe.send(order)
            while not isinstance(said := self._pipe.recv() if self._pipe.poll(nap) else "", Answer):
                if meanwhile(said) and not asked:
                    asked = True
                    self._process.send_signal(signal.SIGTERM if order.folder else signal.SIGKILL)
        except (EOFError, OSError, pickle.UnpicklingError):
            said = self._death(time.perf_counter() - start)
        if asked or said.accident:
            self.close()
        return said

    def close(self) -> None:
        """End the process, if there is one."""
        if self._process is not None:
            self._process.kill()
            self._process.wait()
            self._pipe.close()
            self._output.close()
            self._process = None

    def _start(self) -> None:
        self.close()
        self._pipe, theirs = Pipe()
        self._output = tempfile.TemporaryFile("a+b")  # noqa: SIM115
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _START, str(theirs.fileno()), str(os.getpid()), *sys.path],
                stdin=subprocess.DEVNULL,
                stdout=self._output,
                stderr=self._output,
                pass_fds=[theirs.fileno()],
                env={"OMP_NUM_THREADS": "1"} | unlaunched_environment() | dict(self._environment),
            )

    def _death(self, seconds: float) -> Answer:
        """Return the answer of a process that has ended without one."""
        assert self._process is not None
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        self._process.kill()
        status = self._process.wait()
        self._output.seek(0)
        words = " ".join(self._output.read()[-_LAST_WORDS:].decode(errors="replace").split())
        if status == -signal.SIGKILL:
            error = "Its process was killed, as when memory runs out; `weldsim check` estimates the need"
        elif status < 0:
            error = f"Its process was ended by a signal: {signal.strsignal(-status)}"
        else:
            error = f"Its process ended with status {status}"
        stopped = any(status in (-each, 128 + each) for each in (signal.SIGTERM, signal.SIGINT, signal.SIGUSR1))
        return Answer(None, f"{error}. {words}".strip(), seconds, accident=True, stopped=stopped)


class _Relay(logging.Handler):
    """A log handler that sends the lines of progress to the worker."""

    def __init__(self, pipe: Connection) -> None:
        super().__init__()
        self._pipe = pipe

    def emit(self, record: logging.LogRecord) -> None:
        if (line := record.getMessage()).startswith("  ") and threading.current_thread() is threading.main_thread():
            self._pipe.send(line.strip())


def serve() -> None:
    """Answer orders until the worker has gone. The arguments are the pipe's descriptor and the worker's process id."""
    pipe = Connection(int(sys.argv[1]))
    _die_with(int(sys.argv[2]))
    with suppress(OSError):  # if memory runs out, the system is to end this process rather than the worker
        Path("/proc/self/oom_score_adj").write_text("1000")
    log.addHandler(_Relay(pipe))
    with suppress(EOFError):
        while True:
            pipe.send(_answer(pipe.recv()))


def _die_with(parent: int) -> None:
    """Make this process end as soon as its parent does, however that ends."""

    def watch() -> None:
        while os.getppid() == parent:
            select.select([], [], [], 0.5)
        os._exit(1)

    if sys.platform == "linux":  # where it holds even in a compiled call that keeps the GIL
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    with shielded():
        threading.Thread(target=watch, daemon=True).start()


def _answer(order: Order) -> Answer:
    from weldsim.workflows import pipeline  # which the worker itself may do without
    from weldsim.workflows.studies.reuse import sharing

    start = time.perf_counter()

    def failure(error: str, **kind: bool) -> Answer:
        return Answer(None, error, time.perf_counter() - start, **kind)

    try:
        case = order.case if isinstance(order.case, Case) else load_case(order.case)
        with sharing(order.shelf, order.key) if order.shelf else nullcontext():
            if order.folder is None:
                results = pipeline.solve(case)
            else:
                with catching(), watching(world()):
                    results = pipeline.run(case, order.folder, force=True, resume=True)
        return Answer(results.summary, "", time.perf_counter() - start)
    except Stopped as stop:
        return failure(str(stop), accident=True, stopped=True)
    except WriteError as error:
        return failure(str(error), accident=True, unwritten=True)
    except (CaseError, SolveError) as error:
        return failure(str(error))
    except MemoryError as error:
        return failure(memory_message(error), accident=True)
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return failure(f"{type(error).__name__}: {error} ({Path(place.filename).name}:{place.lineno})", accident=True)
