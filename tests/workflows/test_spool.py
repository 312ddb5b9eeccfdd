"""On several ranks, whole fields pass through rank 0 in blocks, and lie in files."""

import resource
import signal
import tracemalloc

import numpy as np
import pytest
from interrupted import misses
from support import launch, small_weld, write_case

import weldsim
from weldsim.core import spool
from weldsim.core.errors import WriteError
from weldsim.results.store.archive import read_checkpoint, write_checkpoint

TINY_BLOCKS = """
import sys
sys.path.insert(0, sys.argv[1])
from interrupted import signalled_at
import weldsim
from weldsim.core import spool
from weldsim.core.parallel import MPI
from weldsim.fem import relay

spool.BLOCK = 2000
collect = relay.collected
kept = []

def watched(blocks):
    def each():
        for block in blocks:
            assert block.nbytes <= spool.BLOCK
            yield block
    whole = collect(each())
    base = whole
    while getattr(base, "base", None) is not None:
        base = base.base
    assert whole.nbytes <= spool.BLOCK or isinstance(base, memoryview)
    kept.append(whole.nbytes)
    return whole

relay.collected = watched
try:
    with signalled_at(12):
        weldsim.run(sys.argv[2], sys.argv[3])
except SystemExit:
    weldsim.run(sys.argv[2], sys.argv[3], resume=True)
    if MPI.COMM_WORLD.rank == 0:
        print("spooled", sum(size > spool.BLOCK for size in kept))
"""


@pytest.mark.verify
def test_a_run_in_tiny_blocks_stops_resumes_and_gives_the_answer_of_one_rank(welded, tmp_path, request):
    case = write_case(tmp_path / "case.toml", small_weld())
    done = launch("-c", TINY_BLOCKS, request.path.parents[1], case, tmp_path / "out", ranks=2, program="python")
    assert done.returncode == 0, done.stderr
    assert int(done.stdout.rpartition("spooled")[2]) > 30
    results = weldsim.open_results(tmp_path / "out")
    found = misses(results, welded)
    assert np.array_equal(results.array("mesh/points"), welded.array("mesh/points"))
    assert max(found.values()) < 0.02, found
    assert (tmp_path / "out" / "report.html").exists()
    assert not list((tmp_path / "out").glob("tmp*"))


@pytest.mark.parametrize("seed", range(6))
def test_an_array_comes_back_whole_from_the_spool_and_from_a_checkpoint(seed, tmp_path, monkeypatch):
    random = np.random.default_rng(seed)
    monkeypatch.setattr(spool, "BLOCK", int(random.integers(8, 400)))
    shapes = [(), (0,), (0, 3), (5, 0), *(tuple(random.integers(1, 40, size)) for size in (1, 2, 3))]
    arrays = [np.asarray(random.normal(size=shape) * 9).astype(kind) for shape in shapes for kind in (float, int, bool)]
    arrays.append(arrays[-3].T)
    write_checkpoint(tmp_path / "file", {"arrays": arrays})
    with spool.spooling_to(tmp_path):
        for found, wanted in zip(read_checkpoint(tmp_path / "file")["arrays"], arrays, strict=True):
            assert found.dtype == wanted.dtype
            assert np.array_equal(found, wanted)
            assert found.flags.writeable
        rows = random.integers(len(arrays[-4]), size=50)
        assert np.array_equal(spool.rows_of(arrays[-4], rows), arrays[-4][rows])
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_a_field_is_spooled_and_read_again_in_a_small_part_of_its_size(tmp_path):
    block = np.ones((spool.BLOCK // 48, 6))
    tracemalloc.start()
    with spool.spooling_to(tmp_path):
        write_checkpoint(tmp_path / "file", {"field": spool.collected(block * number for number in range(64))})
        field = read_checkpoint(tmp_path / "file")["field"]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert field[-1, -1] == 63
    assert peak < 0.3 * field.nbytes  # NumPy writes 16 MB at a time


def test_a_disk_that_refuses_leaves_no_rank_with_a_block_to_send(tmp_path):
    blocks = iter([np.ones(spool.BLOCK // 8)] * 9)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (3 * spool.BLOCK, limits[1]))
    try:
        with spool.spooling_to(tmp_path), pytest.raises(WriteError, match="free some space"):
            spool.collected(blocks)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert next(blocks, None) is None
    assert not list(tmp_path.iterdir())
