"""`weldsim.solve` gives the answers of `weldsim.run`, in memory, as often as it is called."""

import json
import pickle
import re
import signal
import sys
import tempfile

import numpy as np
import pytest
from interrupted import no_page, short_life, tiny_weld  # noqa: F401
from spots import CURVE, given_forces
from support import launch, small_weld
from threadpoolctl import threadpool_info, threadpool_limits

import weldsim

pytestmark = pytest.mark.usefixtures("no_page")


def untimed(summary):
    """As text, so that the order of the keys counts too."""
    work = {key: value for key, value in summary["work"].items() if not key.endswith("_s") and key != "versions"}
    return json.dumps(summary | {"work": work}, indent=0)


def assert_same(found, expected):
    assert found.case == expected.case
    assert found.names == expected.names
    assert found.steps == expected.steps
    assert untimed(found.summary) == untimed(expected.summary)
    for name in set(expected.names) - {"summary"}:
        assert found.units(name) == expected.units(name)
        np.testing.assert_array_equal(found.array(name), expected.array(name), name, strict=True)


@pytest.mark.verify
def test_a_weld_with_a_crack_is_the_same_as_in_a_folder(welded):
    results = weldsim.solve(small_weld() | {"title": welded.summary["title"]})
    assert_same(results, welded)
    points = [[10, -7, 2], [15, 20, 1]]
    np.testing.assert_array_equal(results.sample("remove", "stress", points), welded.sample("remove", "stress", points))


@pytest.mark.parametrize("case", [short_life(), given_forces(sn_curve=CURVE)], ids=["handbook", "spot welds"])
def test_a_case_with_no_mesh_is_the_same_as_in_a_folder(tmp_path, case):
    assert_same(weldsim.solve(case), weldsim.run(case, tmp_path))


def test_results_in_memory_pickle_and_cannot_be_changed_by_their_reader():
    results = weldsim.solve(short_life())
    copy = pickle.loads(pickle.dumps(results))
    results.array("crack/a")[:] = 0
    results.summary.clear()
    assert isinstance(copy, weldsim.Results)
    assert_same(results, copy)
    with pytest.raises(KeyError, match='no dataset "crack/b"'):
        results.array("crack/b")


def test_no_file_is_written_and_no_signal_is_caught(tmp_path, monkeypatch):
    from weldsim.results.store.recorder import Recorder

    weldsim.solve(tiny_weld())  # Python and numba may cache the code that they compile
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    before = signal.getsignal(signal.SIGTERM)
    handlers = set()
    add = Recorder.add

    def noting(*arguments):
        handlers.add(signal.getsignal(signal.SIGTERM))
        add(*arguments)

    monkeypatch.setattr(Recorder, "add", noting)
    monkeypatch.setattr("h5py.File", lambda *_: pytest.fail("an HDF5 file was opened"))
    assert weldsim.solve(tiny_weld()).steps == ["weld", "furnace"]
    assert list(tmp_path.iterdir()) == []
    assert handlers == {before}


@pytest.mark.parametrize(("given", "expected"), [("1", 1), ("2", 2)])
def test_blas_has_one_thread_in_a_solve_unless_the_user_gives_it_more(monkeypatch, given, expected):
    """NumPy starts with a thread to each core, in a script that imports it before weldsim."""
    from weldsim.results.store.recorder import Recorder

    def threads():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    seen = set()
    add = Recorder.add
    monkeypatch.setattr(Recorder, "add", lambda *arguments: (seen.update(threads()), add(*arguments)))
    monkeypatch.setenv("OMP_NUM_THREADS", given)
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    with threadpool_limits(2, user_api="blas"):
        weldsim.solve(short_life())
        assert max(threads()) == 2
    assert max(seen) == expected


def test_a_failure_names_its_step_and_no_folder(monkeypatch):
    def failing(*_):
        raise weldsim.SolveError("no summary")

    monkeypatch.setattr("weldsim.workflows.stages.weld.step_summary", failing)
    with pytest.raises(weldsim.SolveError, match=r'^in step "weld", at [\d.]+ s: no summary$'):
        weldsim.solve(tiny_weld())


def in_python(script, ranks=1, timeout=600):
    """The output of a script in a process of its own, where `case` is the tiny weld."""
    done = launch(
        "-c", f"import weldsim\ncase = {tiny_weld()!r}\n{script}", program="python", ranks=ranks, timeout=timeout
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


ON_TWO_RANKS = """
import json
from mpi4py import MPI
solved = [weldsim.solve(case), weldsim.solve(case, comm=MPI.COMM_SELF)]
mine = [(each.summary["work"]["ranks"], each.array("steps/weld/stress").tolist()) for each in solved]
if everyone := MPI.COMM_WORLD.gather(mine):
    print(json.dumps(everyone))
"""


@pytest.mark.verify
def test_two_ranks_each_get_the_whole_results_together_or_apart():
    expected = weldsim.solve(tiny_weld()).array("steps/weld/stress")
    first, second = json.loads(in_python(ON_TWO_RANKS, ranks=2))
    assert first[0] == second[0]
    assert [ranks for ranks, _ in first + second] == [2, 1, 2, 1]
    assert np.abs(expected).max() > 10
    for _, stress in first + second:
        assert np.abs(stress - expected).max() < 0.01 * np.abs(expected).max()


PETSC_OBJECTS = """
import gc
from weldsim.core.parallel import PETSc
weldsim.solve(case)
gc.collect()
gc.disable()  # an object that waits for the collector is as good as leaked, since Python does not see its size
PETSc.Log.begin()
for _ in range(3):
    weldsim.solve(case)
PETSc.Log.view()
"""


@pytest.mark.verify
def test_no_petsc_object_outlives_a_solve():
    table = in_python(PETSC_OBJECTS).partition("Object Type")[2].partition("=====")[0]
    counts = {kind: (int(made), int(freed)) for kind, made, freed in re.findall(r"(?m)^ *(\D+?) +(\d+) +(\d+)$", table)}
    counts.pop("Viewer", None)  # which prints the table
    assert counts["Matrix"][0] >= 3
    assert {kind: made - freed for kind, (made, freed) in counts.items() if made > freed} == {}


RESIDENT = """
import resource
from pathlib import Path
for _ in range(230):
    weldsim.solve(case)
    print(int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize())
"""


@pytest.mark.verify
@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_two_hundred_solves_do_not_grow_the_memory():
    """The first 30 warm the caches up. A leak of 25 kB in each of the others would fail it."""
    resident = np.array(in_python(RESIDENT, timeout=3000).split(), float)
    assert len(resident) == 230
    assert np.median(resident[-10:]) - np.median(resident[20:30]) < 5e6
