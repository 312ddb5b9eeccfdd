"""What a run stores: its datasets, its XDMF frames, its report and its warnings."""

import json
import shutil
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from support import CASES, DATA, launch

import weldsim
from weldsim.mesh.hexahedra import HEX8, HEX20


def test_every_dataset_has_units_and_the_summary_is_the_json_file(welded, welded_folder):
    assert all(welded.units(name) for name in welded.names)
    assert welded.summary == json.loads((welded_folder / "summary.json").read_text())
    assert welded.steps == ["weld", "wait", "release", "cool", "remove"]


def test_a_sample_is_the_probe_and_is_nan_where_there_is_no_metal(welded):
    probe = welded.summary["steps"]["remove"]["probes"]["side"]["stress_MPa"]
    stress = welded.sample("remove", "stress", [[10, -7, 2], [10, 7, 2], [15, 20, 1], [15, 0, 3.1]])
    assert stress[0] == pytest.approx(list(probe.values()))
    assert stress[1] == pytest.approx(stress[0] * [1, 1, 1, -1, -1, 1])
    assert np.isnan(stress[2:]).all()
    assert np.isfinite(welded.sample("cool", "stress", [15, 20, 1])).all()


def test_the_xdmf_frames_are_sound_meshes_with_the_stored_fields(welded, welded_folder):
    frames = ElementTree.parse(welded_folder / "fields.xdmf").findall(".//Grid/Grid")
    assert [frame.get("Name") for frame in frames] == [*welded.steps, "crack"]

    def read(frame, path):
        item = frame.find(f"{path}/DataItem")
        name, dataset = item.text.split(":")
        with h5py.File(welded_folder / name) as file:
            assert item.get("Dimensions") == " ".join(map(str, file[dataset].shape))
            return file[dataset][()]

    for frame in frames:
        nodes = read(frame, "Geometry")[read(frame, "Topology")]
        off_centre = np.abs(HEX8.values(HEX20.nodes) @ nodes[:, :8] - nodes).max(axis=(1, 2))
        allowed = 1e-9
        if frame is frames[-1]:  # the crack's mesh has quarter points
            allowed += np.ptp(nodes, axis=1).max(axis=1) / 4
        assert (off_centre <= allowed).all()
        assert (np.linalg.det(nodes[:, [1, 3, 4]] - nodes[:, :1]) > 0).all()
    points = read(frames[-2], "Geometry")[::50]
    stress = read(frames[-2], "Attribute[@Name='stress_xz']")[::50]
    assert stress == pytest.approx(welded.sample("remove", "stress", points)[:, 5], abs=1e-3)


def test_the_report_has_its_figures_and_keeps_the_users_text_as_text(welded_folder):
    page = (welded_folder / "report.html").read_text(encoding="utf-8")
    for title in (
        "Thermal cycles",
        "Transverse stress along the weld",
        "K and K_res against crack size",
        "Crack growth",
    ):
        assert f'<img alt="{title}" src="data:image/svg+xml' in page
    assert "Plate &lt;b&gt;&amp;" in page


def test_a_newer_or_foreign_file_is_refused(tmp_path):
    with h5py.File(shutil.copy(DATA / "format_1.h5", tmp_path / "newer.h5"), "r+") as file:
        file.attrs["format"] = 99
    h5py.File(tmp_path / "foreign.h5", "w").close()
    (tmp_path / "cut.h5").write_bytes((DATA / "format_1.h5").read_bytes()[:5000])
    for name, complaint in {
        "newer": "upgrade",
        "foreign": "not written by",
        "cut": "damaged",
        "no": "does not exist",
    }.items():
        with pytest.raises(weldsim.CaseError, match=complaint):
            weldsim.open_results(tmp_path / f"{name}.h5")


@pytest.mark.verify
def test_cases_results_and_reports_need_neither_dolfinx_nor_mpi():
    script = (
        "import sys, weldsim, weldsim.results.report.page, weldsim.fatigue.life;"
        f"weldsim.load_case({str(CASES / 'cts_weld.toml')!r});"
        f"weldsim.open_results({str(DATA / 'format_1.h5')!r}).summary;"
        "print(sorted({'dolfinx', 'mpi4py', 'petsc4py'} & set(sys.modules)))"
    )
    assert launch("-c", script, program="python").stdout == "[]\n"


def test_a_run_warns_where_its_assumptions_fail(tmp_path):
    changes = {"material.yield_strength": 60, "mesh.refinement": 0.5, "growth.until_a": 52, "time.refinement": 0.5}
    changes["growth.direction"] = "straight"
    changes["growth.law"] = {"kind": "paris", "C": 1e-9, "n": 2, "rate_unit": "m/cycle", "K_unit": "MPa m^0.5"}
    warnings = " ".join(
        weldsim.run(weldsim.load_case(CASES / "cts_mixed_mode.toml", changes), tmp_path).summary["warnings"]
    )
    assert "small-scale yielding" in warnings
    assert "grown straight" in warnings
