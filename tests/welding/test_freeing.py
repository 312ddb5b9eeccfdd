"""A weld frees what it has made, however it ends."""

import json
from pathlib import Path

import pytest
from support import CASES, launch

from weldsim.core.errors import SolveError
from weldsim.core.ranks import SerialCommunicator
from weldsim.core.roll_call import shared
from weldsim.fem.ownership import PetscOwner

SCRIPT = CASES.parent / "tests" / "repeated_welds.py"


def report(*arguments, ranks=1):
    done = launch("-m", "mpi4py", SCRIPT, *arguments, ranks=ranks, program="python")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


@pytest.mark.verify
def test_no_petsc_object_outlives_a_weld_that_ends_fails_stops_or_is_refused(tmp_path):
    """On two ranks, where petsc4py frees nothing by itself."""
    alive = report("endings", tmp_path, ranks=2)
    assert alive.pop("under way")["Matrix"] > 0
    endings = ["auto", "algebraic", "newton", "SolveError", "Stopped", "left early", "heat alone", "refused"]
    assert alive == {name: {} for name in endings}


@pytest.mark.verify
@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="resident memory is read from Linux's /proc")
def test_many_solves_in_one_process_do_not_grow_its_memory():
    """One such weld that stayed alive would hold 0.2 MB."""
    found = report("memory", 20)
    assert found["meshes"] == 0
    assert found["megabytes"][-1] - found["megabytes"][4] < 1.5


@pytest.mark.parametrize(("ranks", "error", "destroyed"), [(1, KeyError, 1), (2, SolveError, 1), (2, KeyError, 0)])
def test_a_rank_that_may_have_failed_alone_does_not_wait_for_the_others(ranks, error, destroyed):
    class Counting(PetscOwner):
        comm = SerialCommunicator()
        calls = 0

        def destroy(self):
            self.calls += 1

    Counting.comm.size = ranks
    with pytest.raises(error), Counting() as owner:
        raise shared(Counting.comm, error("it fails"))
    assert owner.calls == destroyed
