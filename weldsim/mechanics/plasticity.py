"""Von Mises thermo-elastoplasticity with isotropic hardening. It maps strain to stress and never sees a mesh."""

import numpy as np

from weldsim.arrays import Array
from weldsim.fem.kernels import compiled
from weldsim.materials.solid import SolidMaterial


class VonMises:
    """Points of metal. `respond` gives a trial state, which only `accept` makes part of their history."""

    def __init__(self, material: SolidMaterial, count: int) -> None:
        self.material = material
        self.plastic = np.zeros((count, 7))  # the inelastic strain tensor, then the equivalent plastic strain
        self.stress = np.zeros((count, 6))
        self.tangent = np.zeros((count, 8))  # consistent; see fem.kernels for its form
        self._trial = self.plastic.copy()
        self.heat(np.full(count, material.stress_free_temperature))

    def heat(self, temperature: Array) -> None:
        """Set the temperature at the end of the increment."""
        material = self.material
        self._molten = temperature >= material.annealing_temperature
        # A liquid's expansion stresses nothing. Counting it would strain each point by how hot its last increment was.
        temperature = np.minimum(temperature, material.annealing_temperature)
        modulus, poisson = material.youngs_modulus(temperature), material.poisson_ratio(temperature)
        rows = material.hardening.temperature
        self._properties = np.column_stack([
            modulus / (3 * (1 - 2 * poisson)),
            modulus / (2 * (1 + poisson)),
            material.expansion.strain(temperature) - material.expansion.strain(material.stress_free_temperature),
            material.yield_strength(temperature),
            np.interp(temperature, rows, np.arange(len(rows))),
            ~self._molten,
        ])  # fmt: skip

    def respond(self, strain: Array) -> Array:
        """The stress at this total strain."""
        hardening = self.material.hardening
        self._strain = strain
        radial_return(
            strain, self.plastic, self._properties, hardening.plastic_strain, hardening.rise,
            self.stress, self._trial, self.tangent,
        )  # fmt: skip
        return self.stress

    def accept(self) -> None:
        """Keep the last response. Molten metal forgets its hardening, and will freeze free of stress."""
        self.plastic[:] = self._trial
        molten = self._molten
        self.plastic[molten, :6] = self._strain[molten]
        self.plastic[molten, :3] -= self._properties[molten, 2:3]
        self.plastic[molten, 6] = 0


@compiled
def radial_return(
    strain: Array, old: Array, properties: Array, knots: Array, rise: Array, stress: Array, new: Array, tangent: Array
) -> None:
    """Backward Euler, exact for a piecewise linear flow curve. Simo and Hughes, Computational Inelasticity, §3.3."""
    for p in range(strain.shape[0]):
        bulk, shear, thermal, strength = properties[p, 0], properties[p, 1], properties[p, 2], properties[p, 3]
        mean = (strain[p, 0] + strain[p, 1] + strain[p, 2] - old[p, 0] - old[p, 1] - old[p, 2]) / 3
        squared = 0.0
        for i in range(6):
            deviator = 2 * shear * (strain[p, i] - old[p, i] - (mean if i < 3 else 0.0))
            stress[p, i] = deviator
            squared += deviator * deviator * (1.5 if i < 3 else 3.0)
        flow, kept, along, ratio = 0.0, 1.0, 0.0, 0.0
        if squared > strength * strength:
            trial = np.sqrt(squared)
            flow, slope = _flow(trial - strength, 3 * shear, old[p, 6], properties[p, 4], properties[p, 5], knots, rise)
            if flow > 0:
                ratio = 1.5 * flow / trial
                kept = 1 - 2 * shear * ratio
                along = np.sqrt(max(0.0, 3 * shear * (kept - slope / (3 * shear + slope)))) / trial
        tangent[p, 0] = bulk - 2 / 3 * shear * kept
        tangent[p, 1] = shear * kept
        new[p, 6] = old[p, 6] + flow
        for i in range(6):
            new[p, i] = old[p, i] + ratio * stress[p, i]
            tangent[p, 2 + i] = along * stress[p, i]
            stress[p, i] = kept * stress[p, i] + (3 * bulk * (mean - thermal) if i < 3 else 0.0)


@compiled
def _flow(
    excess: float, stiffness: float, start: float, row: float, solid: float, knots: Array, rise: Array
) -> tuple[float, float]:
    """Solve excess − stiffness·Δp = rise(start + Δp) for Δp, segment by segment, and give the slope there."""
    lower = int(row)
    upper, mix = min(lower + 1, rise.shape[0] - 1), row - lower
    flow, slope, left = 0.0, 0.0, 0.0
    for k in range(len(knots) - 1):
        right = solid * ((1 - mix) * rise[lower, k + 1] + mix * rise[upper, k + 1])
        if knots[k + 1] > start:
            slope = (right - left) / (knots[k + 1] - knots[k])
            flow = (excess - left - slope * (start - knots[k])) / (stiffness + slope)
            if start + flow <= knots[k + 1]:
                break
        left = right
    return max(flow, 0.0), slope
