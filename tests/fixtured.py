"""Strips and plates in fixtures, and a solve of them that hands over the solver's own records."""

from dataclasses import dataclass

import numpy as np

import weldsim
from weldsim.case.build.weld import plan_process
from weldsim.core.parallel import MPI
from weldsim.core.progress import Stopwatch
from weldsim.mesh.locate import sample
from weldsim.welding.models import welding_of

E = 200e3
ALPHA = 12e-6
WEIGHT = 7850e-9 * 9.80665  # N/mm³
LARGE = {"large_deflection": True}
HEAVY = {"temperature": 20, "gravity": True}


def plate(size, steps, poisson=0, strength=2000, **sections):
    """An elastic plate, unless it is given a lower yield `strength`."""
    metal = {
        "density": 7850,
        "youngs_modulus": E,
        "poisson_ratio": poisson,
        "expansion": {"secant": ALPHA, "reference": 20},
        "yield_strength": strength,
        "hardening": {"kind": "isotropic", "modulus": 0},
    }
    geometry = {"kind": "plate", "size": list(size)}
    return {"format": 1, "geometry": geometry, "material": metal, "environment": {"temperature": 20}} | {
        "steps": steps,
        **sections,
    }


def across(size, x, z=None, **keys):
    """The place of a plate's whole width, over a range of x and z or at one. By default it is the whole thickness."""
    x, z = np.broadcast_to(x, 2), np.broadcast_to((0, size[2]) if z is None else z, 2)
    return {"box": [[float(x[0]), -size[1] / 2, float(z[0])], [float(x[1]), size[1] / 2, float(z[1])]], **keys}


def built_in(size):
    return {"first": across(size, 0, fix="xyz"), "last": across(size, size[0], fix="xyz")}


def warm(rise, name="warm"):
    return {"kind": "furnace", "name": name, "temperature": 20 + rise}


def pull(place, force, name="load", hold=True):
    return {"kind": "load", "name": name, "loads": [place | {"force": list(force)}], "hold": hold}


@dataclass
class Solved:
    steps: dict
    outcome: object

    def at(self, step, point, field="displacement"):
        snapshot = self.steps[step]
        return sample(snapshot.metal, snapshot.fields[field], np.array([point], float))[0]

    def force(self, key, step=-1):
        """At the end of the step of this index."""
        history = self.outcome.forces
        return history.forces[key][history.step <= step % len(self.steps)][-1]


def solved(case):
    process = plan_process(weldsim.load_case(case)._definition)
    with welding_of(MPI.COMM_SELF, process, Stopwatch()) as welding:
        return Solved({each.name: each for each in welding.run()}, welding.outcome())
