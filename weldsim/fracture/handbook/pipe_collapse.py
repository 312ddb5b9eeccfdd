"""The reference stress of a cracked pipe, from the factors by which its crack raises each stress. They are in MPa."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fracture.handbook.collapse import ligament_stress, with_bending
from weldsim.fracture.handbook.pipe_wall import LoadedPipe
from weldsim.fracture.handbook.working import Formula, Working, summed

_SAME = 1e-9  # relative; of two branches that are this near, the sheet shows the first


@dataclass(frozen=True)
class PipeCollapse:
    """A pipe with a crack of any size, which spans `half_angle` either side of the angle `clock` from the top."""

    pipe: LoadedPipe
    clock: float  # radians
    half_angle: Array
    axial_factor: Array  # on the axial membrane stress
    hoop_factor: Array
    bending_factor: Array  # on the bending through the wall
    on_faces: Array | float  # the pressure there

    def _branches(self) -> dict[tuple[str, int], Array]:
        """Return each stress that may govern, by its name and its side: 1 towards the top, and −1 the bottom."""
        pipe = self.pipe
        bending = pipe.bending * pipe.mean_radius / pipe.outside
        hoop = pipe.pressure * pipe.mean_radius / pipe.thickness  # over the radial stress, which is half the pressure

        def von_mises(axial: Array | float, hoop: Array | float) -> Array:
            axial = axial + pipe.pressure / 2
            return np.sqrt(axial**2 - axial * hoop + hoop**2)

        raised_hoop = self.hoop_factor * (hoop + self.on_faces) - self.on_faces
        found = {("hoop", 1): np.where(self.hoop_factor > 1 + 1e-9, raised_hoop, 0)}
        for side in (1, -1):
            membrane = pipe.tension + bending * np.cos(np.clip(abs(self.clock) - side * self.half_angle, 0, np.pi))
            raised = self.axial_factor * (membrane + self.on_faces) - self.on_faces
            moment = pipe.misalignment * membrane * self.bending_factor / 6
            found["axial", side] = ligament_stress(raised, moment, np.ones(()))
            found["axial and hoop", side] = ligament_stress(von_mises(raised, hoop), moment, np.ones(()))
            found["hoop and axial", side] = von_mises(membrane, raised_hoop)
        return found | {("sound", side): von_mises(pipe.tension + side * bending, hoop) for side in (1, -1)}

    @property
    def stress(self) -> Array:
        """The reference stress."""
        return np.max(np.broadcast_arrays(*self._branches().values()), axis=0)

    def work_out(
        self,
        sheet: Working,
        half_angle: Callable[[], None],
        axial_factor: Callable[[], None],
        hoop_factor: Callable[[], str],
        bending_factor: str,
    ) -> Formula:
        """Add the steps of the branch that governs a crack of one size, and return its formula.

        Args:
            sheet: Has the pipe's radii and its load.
            half_angle: Adds `θ_c`.
            axial_factor: Adds `M_c`, after that.
            hoop_factor: Adds the steps of the hoop factor, and returns its symbol.
            bending_factor: Its expression, in the symbols that `axial_factor` has added.
        """
        pipe = self.pipe
        greatest = float(self.stress)
        name, side = next(key for key, stress in self._branches().items() if stress >= greatest * (1 - _SAME))
        if pipe.pressure and name != "axial":
            sheet.derived("σ_h", "Hoop stress, over the radial stress", "p * R_m / t", "MPa")
        if name == "sound":
            stress = summed([("σ_m", True), (f"{'' if side > 0 else '-'}σ_gb * R_m / R_o", pipe.bending)])
            sheet.derived("σ_a", "Axial membrane stress where the bending is worst", stress, "MPa")
            return Formula(self._von_mises("σ_a", "σ_h"), "von Mises's stress of the sound pipe, which governs")
        if name.startswith("hoop"):
            sheet.derived("σ_hc", "Hoop stress at the crack", self._raised(hoop_factor(), "σ_h"), "MPa")
            if name == "hoop":
                return Formula("σ_hc", "the hoop stress at the crack governs")
            membrane = self._work_out_membrane(sheet, half_angle, side)
            return Formula(self._von_mises(membrane, "σ_hc"), "von Mises's stress at the crack, which governs")
        half_angle()
        membrane = self._work_out_membrane(sheet, half_angle, side)
        axial_factor()
        sheet.derived("σ_ac", "Axial stress at the crack", self._raised("M_c", membrane), "MPa")
        formula = Formula("σ_ac" if sheet["σ_ac"] >= 0 else "-σ_ac", "the axial stress at the crack governs")
        if name != "axial":
            formula = Formula(self._von_mises("σ_ac", "σ_h"), "von Mises's stress at the crack, which governs")
        if not pipe.misalignment:
            return formula
        sheet.derived("σ_n", "Reference stress with no misalignment", formula.expression, "MPa", formula.source)
        sheet.derived("M_b", "Factor of the crack on bending through the wall", bending_factor)
        sheet.derived("σ_bn", "Misalignment's bending at the crack", f"M_b * (k_m - 1) * abs({membrane})", "MPa")
        return with_bending("σ_n", "σ_bn")

    def _work_out_membrane(self, sheet: Working, half_angle: Callable[[], None], side: int) -> str:
        """Add the axial membrane stress where the crack is nearest the top or the bottom. Return its symbol."""
        if not self.pipe.bending:
            return "σ_m"
        half_angle()
        sheet.given("ψ_c", "Angle between the crack's centre and the top", abs(self.clock), "rad", "crack.at")
        nearest = "max(ψ_c - θ_c, 0)" if side > 0 else "min(ψ_c + θ_c, π)"
        meaning = "Worst axial membrane stress along the crack"
        sheet.derived("σ_a", meaning, f"σ_m + σ_gb * R_m / R_o * cos({nearest})", "MPa")
        return "σ_a"

    def _raised(self, factor: str, stress: str) -> str:
        return f"{factor} * ({stress} + p) - p" if self.on_faces else f"{factor} * {stress}"

    def _von_mises(self, axial: str, hoop: str) -> str:
        if not self.pipe.pressure:
            return f"abs({axial})"
        return f"sqrt(({axial} + p / 2)**2 - ({axial} + p / 2) * {hoop} + {hoop}**2)"
