"""Surface flaws in a pipe: circumferential, axial, and all round. Lengths are in mm, and stresses in MPa."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fracture.handbook.crack import HandbookCrack, Line, more_opened, positions_along
from weldsim.fracture.handbook.influence import DEEPEST, Influence, InfluenceTable, influence_table
from weldsim.fracture.handbook.pipe_wall import LoadedPipe
from weldsim.fracture.handbook.site import Site
from weldsim.fracture.handbook.steps import Stepper
from weldsim.fracture.handbook.toe import Toe
from weldsim.fracture.handbook.weights import at_mouth, at_tip, tip_weights
from weldsim.fracture.transfer import StressField

_THINNEST_RING = 300  # R_i / t, up to which a ring's coefficients are checked


@dataclass
class _PipeFlaw(HandbookCrack):
    """A flaw from the bore or from the outside of a pipe."""

    pipe: LoadedPipe
    site: Site
    is_outside: bool
    toe: Toe | None = None

    _file: ClassVar[str] = "circumferential"
    _formula: ClassVar[str]

    def __post_init__(self) -> None:
        self.name = f"{self._formula} {'outside a pipe' if self.is_outside else 'in the bore of a pipe'}"
        if self.toe:
            self.name += f", with {self.toe.name}"
        self.span = 0, DEEPEST * self.pipe.thickness
        self.normal = self.site.normal

    @property
    def _table(self) -> InfluenceTable:
        return influence_table(self._file, self.is_outside, self.pipe.bore / self.pipe.thickness)

    @property
    def _mouth_radius(self) -> float:
        return self.pipe.outside if self.is_outside else self.pipe.bore

    @property
    def _face_pressure(self) -> float:
        return 0 if self.is_outside else self.pipe.pressure

    @property
    def _bending(self) -> float:
        """The global bending stress at the top, on the flaw's own face."""
        return self.pipe.bending * self._mouth_radius / self.pipe.outside

    def line_points(self) -> tuple[Array, Array]:
        """Return depths through the wall, and the point at each under the crack's centre."""
        depths = positions_along(self.pipe.thickness)
        return depths, self.site.points(depths)[:, None]


@dataclass
class _SemiEllipse(_PipeFlaw):
    """A semi-elliptical flaw, with K at the surface and at its deepest point."""

    points: ClassVar[Mapping[str, str]] = {"_surface": "c", "_deepest": "a"}
    breaks_locally: ClassVar[bool] = True

    def _influences(self, a: Array, c: Array) -> tuple[Influence, Influence]:
        return self._table.ellipse(a / self.pipe.thickness, c / a)

    def _k_of(self, line: Line, a: Array, c: Array) -> Array:
        """Return K_I of a stress that varies with the depth, by weight functions that reproduce the coefficients."""
        surface, deepest = self._influences(a, c)
        scale = np.sqrt(np.pi * a)
        at_surface = at_mouth(line, a, scale * surface.uniform, scale * (surface.uniform - surface.linear))
        return np.column_stack([at_surface, _at_deepest(line, a, deepest)])

    def k_res(self, line: Line | None, a: Array, c: Array) -> Array | float:
        """Return K_res by weight functions."""
        return self._k_of(line, a, c) if line else 0.0

    def ligaments(self, a: Array, c: Array) -> Array:
        """Return the shorter half-axis, or at the deepest point the ligament where that is less."""
        return np.minimum(np.column_stack([a, self.pipe.thickness - a]), np.minimum(a, c)[:, None])

    def _limits(self, a: float, c: float) -> dict[str, float]:
        """Return the words of each limit, and the share of it that this crack takes."""
        return {"a/c up to 2": a / c / 2, f"a/t up to {DEEPEST:g}": a / self.span[1]}

    def outside(self, a: float, c: float) -> str:
        """Return the first limit of the coefficients that this crack is beyond, or ""."""
        return next((words for words, share in self._limits(a, c).items() if share > 1 + 1e-9), "")

    def grown(self, stepper: Stepper, first: Array, end: float) -> tuple[Array, str]:
        """Return a and c as each grows at its own rate, and why they end where they do."""
        return stepper.by_rates(first, end)

    def range_warnings(self, a: Array, c: Array) -> Iterator[str]:
        """Yield a warning where the flaw's shape is beyond the table."""
        if (aspect := (a / c).max()) > 1.05:
            yield f"The coefficients hold for a/c up to 1, and here it is {aspect:.3g}. They are extrapolated."
        if self.toe:
            yield from self.toe.range_warnings(a, c)

    def warnings(self, field: StressField | None, a: float, c: float) -> Iterator[str]:
        """Yield a warning if the residual stress varies along the crack."""
        return self.site.residual_warnings(field, np.linspace(0, a, 21), c)


@dataclass
class AxialFlaw(_SemiEllipse):
    """A semi-elliptical flaw along the pipe, which the hoop stress opens."""

    longest: float = np.inf  # the largest c that keeps it clear of the pipe's ends

    _file = "axial"
    _formula = "weldsim's influence coefficients for an axial flaw"

    def k_i(self, a: Array, c: Array, angle: float) -> Array:
        """Return K_I of Lamé's hoop stress, and of the pressure on the faces of a flaw in the bore."""

        def stress(depth: Array) -> Array:
            radius = self._mouth_radius + (-depth if self.is_outside else depth)
            return self.pipe.hoop_stress(radius) + self._face_pressure

        return self._k_of(stress, a, c)

    def _limits(self, a: float, c: float) -> dict[str, float]:
        slenderest = self._table.longest
        return super()._limits(a, c) | {
            f"c/a up to {slenderest:g}": c / a / slenderest,
            f"c up to {self.longest:.4g} mm, which keeps clear of the pipe's end": c / self.longest,
        }


@dataclass
class CircumferentialFlaw(_SemiEllipse):
    """A semi-elliptical flaw round the pipe, which the axial stress opens. Its c is measured along the surface."""

    ratio: float = 0  # the load ratio R, which decides the worse of its two ends

    _formula = "Chapuliot's influence coefficients for a circumferential flaw"

    def _parts(self, a: Array, c: Array) -> tuple[Array, Array]:
        """Return K_I over √(πa) at both points, and the part at the surface that is odd along the flaw."""
        pipe = self.pipe
        surface, deepest = self._influences(a, c)
        clock = pipe.clock_angle(self.site.origin.tolist())
        uniform = np.column_stack([surface.uniform, deepest.uniform])
        bent = np.array([surface.bending, deepest.bending]).T
        magnified = self.toe.factors(a, c) if self.toe else np.ones((2, *uniform.shape))
        in_wall = magnified[1] * np.column_stack(
            [each.in_wall_bending(a / pipe.thickness) for each in (surface, deepest)]
        )
        k = magnified[0] * (pipe.tension * uniform + self._bending * np.cos(clock) * bent)
        k += self._face_pressure * uniform + pipe.wall_bending(clock) * in_wall
        # Away from the top, bending has a part that is odd along the flaw. Its value at the ends errs on the high side.
        at_ends = self._bending * np.sin(clock) * np.sin(c / self._mouth_radius)
        return k, at_ends * (magnified[0] * uniform + pipe.misalignment * in_wall)[:, 0]

    def k_i(self, a: Array, c: Array, angle: float) -> Array:
        """Return K_I of the tension, the bending at its clock position, misalignment and the pressure on its faces."""
        k, odd = self._parts(a, c)
        k[:, 0] = more_opened(k[:, 0] + odd, k[:, 0] - odd, self.ratio)
        return k * np.sqrt(np.pi * a)[:, None]

    def _limits(self, a: float, c: float) -> dict[str, float]:
        half_way = np.pi * self._mouth_radius / 2
        return super()._limits(a, c) | {"a flaw that runs up to half way round": c / half_way}

    def range_warnings(self, a: Array, c: Array) -> Iterator[str]:
        """Yield a warning where the flaw's shape is beyond the table, or its K may be greatest between its points."""
        yield from super().range_warnings(a, c)
        if (aspect := (c / a).max()) > 1.001 * self._table.longest:
            yield (
                f"The coefficients hold for c/a up to {self._table.longest:g}, and here it is {aspect:.3g}. Beyond, "
                "they are interpolated towards a ring's at the deepest point, and extrapolated at the surface."
            )
        clock = self.pipe.clock_angle(self.site.origin.tolist())
        along = clock + np.linspace(-1, 1, 21) * c.max() / self._mouth_radius
        stress = self.pipe.tension + self._bending * np.cos(along) + self._face_pressure
        opening = np.maximum(stress, self.ratio * stress)
        if opening.max() > 1.25 * max(opening[10], 0) and opening.max() > 0:
            yield (
                "The bending stress is much higher at one side of the flaw than at its centre, so K may be greatest "
                "between the surface and the deepest point. Solve the crack by finite elements."
            )


@dataclass
class RingFlaw(_PipeFlaw):
    """A flaw of one depth all round the pipe. Its K is that where the bending opens it most."""

    _formula = "Chapuliot's influence coefficients for a full ring"

    def k_i(self, a: Array, c: Array, angle: float) -> Array:
        """Return K_I of the tension, the bending, misalignment, and the pressure on the faces of a flaw in the bore."""
        pipe = self.pipe
        ring = self._table.ring(a / pipe.thickness)
        assert ring.bending is not None
        magnified = self.toe.factors(a, c)[..., 1] if self.toe else np.ones(2)
        k = magnified[0] * (pipe.tension * ring.uniform + abs(self._bending) * ring.bending)
        k += magnified[1] * pipe.wall_bending(pipe.worst_clock) * ring.in_wall_bending(a / pipe.thickness)
        return ((k + self._face_pressure * ring.uniform) * np.sqrt(np.pi * a))[:, None]

    def k_res(self, line: Line | None, a: Array, c: Array) -> Array | float:
        """Return K_res by a weight function, for a stress that is the same all round."""
        return _at_deepest(line, a, self._table.ring(a / self.pipe.thickness))[:, None] if line else 0.0

    def ligaments(self, a: Array, c: Array) -> Array:
        """Return the wall that is left ahead of the crack."""
        return self.pipe.thickness - a[:, None]

    def range_warnings(self, a: Array, c: Array) -> Iterator[str]:
        """Yield a warning for a very thin pipe, and the limits of the toe's factors that the crack is beyond."""
        if self.toe:
            yield from self.toe.range_warnings(a, c)
        if (bore := self.pipe.bore / self.pipe.thickness) > _THINNEST_RING:
            yield f"A ring's coefficients are checked up to R_i/t = {_THINNEST_RING}, and here it is {bore:.0f}."

    def warnings(self, field: StressField | None, a: float, c: float) -> Iterator[str]:
        """Yield a warning if the residual stress varies round the pipe."""
        return self.site.residual_warnings(field, np.linspace(0, a, 21), np.pi * self._mouth_radius)


def _at_deepest(line: Line, a: Array, influence: Influence) -> Array:
    """Return K_I at the deepest point for the stress along the `line`, by a weight function with these coefficients."""
    assert influence.quadratic is not None
    uniform = influence.uniform
    falling = uniform - influence.linear  # under 1 − x/a
    squared = uniform - 2 * influence.linear + influence.quadratic  # under (1 − x/a)²
    return at_tip(line, a, tip_weights(a, *(np.sqrt(np.pi * a) * np.array([uniform, falling, squared]))))
