"""Helpers that keep the ranks in step. A run that has one rank and no mesh never loads MPI."""

import os
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from weldsim.core.errors import CaseError, RankError, SolveError, Stopped, WriteError, memory_message
from weldsim.core.roll_call import origins, require_every_rank, shared
from weldsim.core.signals import shielded

Comm = Any  # an mpi4py communicator, or a SerialCommunicator

_LAUNCHERS = ("PMI_", "PMIX_", "OMPI_COMM_", "SLURM_PROCID", "PALS_", "ALPS_", "MV2_COMM_")
# What else a launcher tells its ranks, by which an MPI library would look for the others.
_WIRING = ("SLURM_", "HYDRA_", "HYDI_", "MPI_LOCAL", "PRTE_", "OMPI_APP_", "OMPI_UNIVERSE_", "I_MPI_PMI")
_OPEN_MPI_WIRING = ("OMPI_MCA_ess", "OMPI_MCA_orte", "OMPI_MCA_pmix")


class SerialCommunicator:
    """A stand-in for an MPI communicator of one rank, which needs no MPI."""

    rank = 0
    size = 1

    def bcast[T](self, value: T) -> T:
        """Return `value`, as the only rank is the root."""
        return value

    def allreduce[T](self, value: T, op: Any) -> T:
        """Return `value`, as there is no other rank's to combine it with."""
        return value


def world() -> Comm:
    """Return MPI's world communicator if MPI is loaded or a launcher started the process, or else a serial one."""
    if "mpi4py.MPI" not in sys.modules and not any(name.startswith(_LAUNCHERS) for name in os.environ):
        return SerialCommunicator()
    with shielded():
        from mpi4py import MPI

    return MPI.COMM_WORLD


def unlaunched_environment() -> dict[str, str]:
    """Return the environment without the launcher's part, so that a process started in it is a rank by itself."""
    launchers = _LAUNCHERS + _WIRING + _OPEN_MPI_WIRING
    return {name: value for name, value in os.environ.items() if not name.startswith(launchers)}


def on_root[T](comm: Comm, task: Callable[[], T]) -> T | None:
    """Collective: run `task` on rank 0, which alone gets the result. If it refuses or fails, all ranks raise."""
    result = None
    failure: BaseException | None = None
    if comm.rank == 0:
        try:
            result = task()
        except (CaseError, SolveError, Stopped) as error:
            failure = error
        except OSError as error:
            failure = WriteError(f"{error}; check the disk's free space and your permission to write there")
    if failure := comm.bcast(failure):
        raise shared(comm, failure)
    return result


def from_root[T](comm: Comm, task: Callable[[], T]) -> T:
    """Collective: like `on_root`, and every rank gets the result."""
    return comm.bcast(on_root(comm, task))


@contextmanager
def all_or_none(comm: Comm) -> Iterator[None]:
    """End every rank if one raises something that the others have not, and would wait for."""
    try:
        try:
            yield
        except (CaseError, SolveError) as error:
            require_every_rank(comm, error)
            raise
    except (CaseError, SolveError, Stopped):
        raise
    except BaseException as error:
        if comm.size > 1:
            refused = any(isinstance(each, CaseError) for each in origins(error))
            abort(comm, 2 if refused else 1, f"{_described(error)}\nRank {comm.rank} has failed, and ends the run.")
        raise


def abort(comm: Comm, status: int, message: str) -> NoReturn:
    """Print a message, and end the processes of all ranks at once with this exit status. It is not collective."""
    with suppress(OSError):
        print(message, file=sys.stderr, flush=True)
    if comm.size > 1:
        time.sleep(1)  # the launcher drops whatever output it has not yet passed on
        comm.Abort(status)
    os._exit(status)  # MPICH may return from an abort before its launcher acts on it


def _described(error: BaseException) -> str:
    """Return the message of a failure that is foreseen, and the traceback of any other."""
    if isinstance(error, RankError):
        return str(error)
    if isinstance(error, MemoryError):
        return memory_message(error)
    return "".join(traceback.format_exception(error)).rstrip()
