"""A case's load as a peak, and a spectrum of cycles under it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from weldsim.case.schema.loading import Load
from weldsim.fatigue.spectrum import Spectrum, count_blocks, count_cycles, count_rises


@dataclass(frozen=True)
class History:
    """A load history: the force in N, the stresses and the pressure in MPa at the highest load, and the cycles."""

    force: float
    stress: float
    bending: float
    factor: float  # of the highest load over the one given
    angles: tuple[float, ...]  # of the usual load first, and then of overloads
    spectrum: Spectrum
    pressure: float = 0  # in the bore of a pipe
    placed: bool = False  # whether there are loads on groups or boxes too, which `factor` multiplies
    misalignment: float = 0  # its bending stress over the membrane stress, k_m − 1
    folded: float = 0  # the part of `bending` that is the misalignment's, for a meshed crack


NO_LOAD = History(0, 0, 0, 0, (0,), Spectrum.constant(0))


@lru_cache(maxsize=2)
def history_of(load: Load | None) -> History:
    """Return the peak and the counted cycles of a `[load]`. A ValueError says why it has no cycles."""
    if load is None:
        return NO_LOAD
    force = load.force or 0
    stress = load.stress or 0
    sequence = load.sequence
    if sequence:
        rows = (count_cycles if load.counting == "rainflow" else count_rises)(sequence.values, repeat=load.repeat)
        force = 1 if sequence.force else force
        stress = 1 if sequence.stress else stress
    elif load.blocks:
        rows = np.array([[1, load.ratio if each.ratio is None else each.ratio, each.cycles] for each in load.blocks])
        rows = rows * [[each.peak, each.peak, 1] for each in load.blocks]
        rows = count_blocks(rows, repeat=load.repeat, rainflow=load.counting == "rainflow")
    else:
        rows = np.array([[1, load.ratio, np.inf]])
    if (factor := float(rows[:, 0].max(initial=0))) <= 0:
        raise ValueError("has no cycle that rises above 0; give loads that rise and fall")
    spectrum = Spectrum(rows / [factor, factor, 1], load.repeat)
    angles = tuple(dict.fromkeys([load.angle, *(each.angle for each in load.overloads if each.angle is not None)]))
    bending = factor * (load.bending or 0)
    pressure = factor * (load.pressure or 0)
    return History(factor * force, factor * stress, bending, factor, angles, spectrum, pressure, bool(load.loads))
