"""Cases that reach every kind of saved state, and ways to stop them."""

import os
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from functools import cache
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from joints import ELASTIC, PLAIN, V, bar, blocks, case_of, weld
from support import BIN, STEEL, without

import weldsim
from weldsim.workflows.checkpoints import Checkpoints

PARIS = {"kind": "paris", "C": 1e-11, "n": 3, "rate_unit": "m/cycle", "K_unit": "MPa m^0.5"}


def treated_bar():
    """Creep on a ramp and in a hold, springs that are set late, cooling to a temperature, and reversed loads."""
    metal = PLAIN | ELASTIC | {"yield_strength": 200, "creep": {"kind": "norton", "A": 1e-14, "n": 4}}
    metal["hardening"] = {"kind": "mixed", "Q": 50, "b": 30, "back_stresses": [{"C": 2e4, "gamma": 200}]}
    steps = [
        {"kind": "preheat", "temperature": 820},
        {"kind": "clamp"},
        {"kind": "furnace", "name": "ramp", "temperature": 900, "rate": "360 K/h", "duration": 3600},
        {"kind": "cool", "until": 450},
        {"kind": "release"},
        {"kind": "load", "stress": 330, "cycles": 2, "ratio": -1},
    ]
    backing = {"bar": {"box": [[0, -20, 0], [4, 0, 0]], "conductance": 500}}
    case = bar(steps, metal, walls=True, backing=backing, time={"refinement": 0.5}, solver={"tolerance": 1e-7})
    for clamp in case["clamps"].values():
        clamp |= {"stiffness": "50 kN/mm", "from_start": False}
    return case


def short_bead():
    """Filler that melts in a groove, between clamps."""
    steps = [weld(bead=1, power=2400, speed=8), {"kind": "furnace", "temperature": 20}, {"kind": "release"}]
    geometry = {"kind": "plate", "size": [16, 30, 3], "groove": V}
    ends = {name: {"box": [[0, y, 0], [16, y, 3]], "fix": "xyz"} for name, y in (("a", 15), ("b", -15))}
    return case_of(geometry, steps, STEEL, clamps=ends, mesh={"refinement": 0.5}, time={"refinement": 0.5})


def tiny_weld(power=150):
    """Heat and stress in eight elements. At the default power, nothing yields."""
    steps = [weld(path=[[3, 0, 2], [5, 0, 2]], power=power, speed=10), {"kind": "furnace", "temperature": 20}]
    return case_of([8, 8, 2], steps, STEEL, mesh={"refinement": 0.25}, time={"refinement": 0.25})


def long_life(loads=300):
    """A random history with retardation, an overload and scatter."""
    peaks = np.random.default_rng(3).uniform(20, 70, loads).round(1)
    return {
        "format": 1,
        "geometry": {"kind": "plate", "size": [150, 400, 3]},
        "material": {"yield_strength": 300},
        "crack": {"kind": "centre", "a": 8, "solution": "handbook"},
        "load": {
            "sequence": {"stress": np.column_stack([0 * peaks, peaks]).ravel().tolist()},
            "overloads": [{"at_a": 9, "ratio": 1.8}],
        },
        "growth": {
            "law": PARIS,
            "retardation": {"kind": "wheeler", "exponent": 1.5, "zone_factor": 0.16},
            "until_a": 12,
        },
        "scatter": {"C_cov": 0.3, "a_cov": 0.02},
    }


def short_life():
    return without(long_life(20), "scatter")


def through_crack():
    return {
        "format": 1,
        "geometry": {"kind": "plate", "size": [30, 60, 3]},
        "material": {"youngs_modulus": 2e5, "poisson_ratio": 0.3, "yield_strength": 300},
        "residual": {"profile": {"x": [0, 30], "yy": [40, -40]}},
        "crack": {"kind": "through", "a": 8},
        "load": {"stress": 60, "ratio": 0.1},
        "growth": {"law": PARIS, "until_a": 10},
        "mesh": {"refinement": 0.25},
    }


def tiny_surface_crack():
    """It has a submodel and a design load, and is grown again without its residual stress and in a code's."""
    case = through_crack() | {"crack": {"kind": "surface", "at": [15, 0, 20], "a": 0.2, "c": 0.3}}
    case["geometry"]["size"], case["growth"]["until_a"] = [30, 60, 20], 0.26
    case["material"]["tensile_strength"] = 450
    residual = {"profile": {"z": [0, 20], "yy": [40, -20]}, "condition": "as_welded"}
    assessment = {"toughness": 60, "design_load": {"stress": 100, "bending": 50}}
    return case | {"residual": residual, "assessment": assessment, "mesh": {"refinement": 0.5}}


def two_metals(folder):
    """In tetrahedra, and with histories of unlike widths."""
    geometry = blocks(folder / "bar.msh", {"hard": [0, 0, 0, 4, 8, 4], "soft": [0, 8, 0, 4, 8, 4]}, 4)
    hard, soft = treated_bar()["material"], PLAIN | ELASTIC | {"yield_strength": 150, "conductivity": 90}
    soft["hardening"] = {"kind": "isotropic", "modulus": 5000}
    soft["creep"] = {"kind": "norton", "A": 1e-9, "n": 2}
    clamps = {"a": {"group": "end", "fix": "xyz"}, "b": {"box": [[0, 16, 0], [4, 16, 4]], "fix": "y"}}
    steps = [{"kind": "furnace", "temperature": 220, "duration": 3600}, {"kind": "cool", "duration": 20}]
    sections = {"regions": {"soft": soft}, "clamps": clamps, "environment": {"temperature": 20, "convection": 500}}
    case = case_of(geometry, [*steps, {"kind": "release"}], hard, **sections, solver={"tolerance": 1e-7})
    case["environment"]["emissivity"] = 0
    return case | {"time": {"refinement": 0.25}}


@pytest.fixture
def no_page(monkeypatch):
    """The report takes longer than these runs."""
    monkeypatch.setattr("weldsim.results.report.page.write_report", lambda _, path: path.write_text("page"))


@cache
def uninterrupted(make):
    """The results of a case that is solved in one go, to hold a resumed run against."""
    return weldsim.solve(make())


@contextmanager
def signalled_at(pauses, number=signal.SIGUSR1):
    """This process signals itself just before so many more pauses have passed."""
    pause, passed = Checkpoints.pause, count(1)

    def counted(*arguments):
        if next(passed) == pauses:
            signal.raise_signal(number)
        pause(*arguments)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Checkpoints, "pause", counted)
        yield


def stop(case, folder, pauses):
    with signalled_at(pauses), pytest.raises(SystemExit):
        weldsim.run(case, folder, resume=True)


def in_stints(case, folder, pauses):
    """The results of a run that is stopped at every so many pauses, and how often that was."""
    for stops in range(300):
        with signalled_at(pauses), suppress(SystemExit):
            return weldsim.run(case, folder, resume=True), stops
    raise AssertionError("the run makes no headway")


def misses(results, expected):
    """For each kind of quantity, the largest difference in any dataset over the largest value."""
    assert results.names == expected.names
    assert len(results.summary["warnings"]) == len(expected.summary["warnings"])
    gaps, sizes = {}, {}
    for name in expected.names:
        if (unit := expected.units(name)) != "JSON":
            found, wanted = (each.array(name).astype(float) for each in (results, expected))
            if name.startswith("forces/") and results.array("forces/step")[0] >= 0:  # release 0.1.0 recorded none
                wanted = wanted[-len(found) :]
            assert np.array_equal(np.isfinite(found), np.isfinite(wanted)), name
            unit, known = "cycles" if name.endswith("cycles") else unit, np.isfinite(wanted)
            unit = name.split("/")[-1] if name.endswith(("displacement", "plastic_strain")) else unit
            gaps[unit] = max(gaps.get(unit, 0), np.abs(found[known] - wanted[known]).max(initial=0))
            sizes[unit] = max(sizes.get(unit, 1e-300), np.abs(wanted[known]).max(initial=0))
    assert gaps
    return {unit: float(gaps[unit] / sizes[unit]) for unit in gaps}


# So that a kill may well come within a save.
EAGER = "import weldsim.workflows.checkpoints as c; c.INTERVAL = c.PATIENCE = 0"


@contextmanager
def started(case, folder, *flags, ranks=1, prelude="", **options):
    """The command as a child process, which never outlives the block."""
    launcher = [BIN / "mpirun" if (BIN / "mpirun").exists() else "mpirun", "-n", ranks] if ranks > 1 else []
    script = f"{prelude}\nfrom weldsim.cli import main\nmain()"
    command = [str(part) for part in (*launcher, BIN / "python", "-c", script, "run", case, "-o", folder, *flags)]
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL} | options
    environment = os.environ | {"MPIR_CVAR_ENABLE_HEAVY_YIELD": "1"}  # there may be fewer cores than ranks
    with subprocess.Popen(command, env=environment, text=True, **options) as child:
        try:
            yield child
        finally:
            kill(child)


def kill(child):
    """SIGKILL for the launcher and all below it, at once."""

    def family(pid):
        yield pid
        with suppress(OSError):
            for each in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
                yield from family(int(each))

    for pid in list(family(child.pid)) if child.poll() is None else ():
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    child.wait()


def wait_for(condition, child, seconds=300):
    """Or until the child has ended."""
    end = time.monotonic() + seconds
    while child.poll() is None and not condition():
        assert time.monotonic() < end
        time.sleep(0.005)
