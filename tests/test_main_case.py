import pytest
from support import CASES, launch

import weldsim


@pytest.mark.verify
def test_k_res_of_the_welded_cts_specimen_is_converged(tmp_path):
    runs = []
    for name, settings in {
        "default": [],
        "fine": ["--set", "mesh.refinement=1.6", "--set", "time.refinement=2"],
    }.items():
        done = launch("run", CASES / "cts_weld.toml", "-o", tmp_path / name, *settings, ranks=2, timeout=3600)
        assert done.returncode == 0, done.stderr
        runs.append(weldsim.open_results(tmp_path / name))
    default, fine = runs
    assert abs(default.summary["energy"]["error"]) < 0.005
    assert default.array("crack/a") == pytest.approx(fine.array("crack/a")[::2])
    assert default.array("crack/mean/K_res") == pytest.approx(fine.array("crack/mean/K_res")[::2], rel=0.05)
    assert default.summary["life"]["cycles"] == pytest.approx(fine.summary["life"]["cycles"], rel=0.05)
