"""The handbook's K of cracks in a pipe along y. Lengths are in mm."""

from dataclasses import dataclass

import numpy as np

from weldsim.case.build.history import History
from weldsim.case.checks.messages import no_formula
from weldsim.case.formulas.base import CrackFormulas
from weldsim.case.formulas.orientation import is_axial, require_aligned, require_nominal_load
from weldsim.case.formulas.welded_wall import WeldedWall, refuse_attachment
from weldsim.case.schema.crack import Elliptical, Through
from weldsim.case.schema.extended import Extended
from weldsim.core.arrays import Array
from weldsim.fracture.handbook.crack import HandbookCrack
from weldsim.fracture.handbook.embedded import EmbeddedCrack
from weldsim.fracture.handbook.extended import ExtendedBuriedCrack
from weldsim.fracture.handbook.influence import LEAST_BORE
from weldsim.fracture.handbook.pipe import AxialFlaw
from weldsim.fracture.handbook.pipe_wall import LoadedPipe
from weldsim.fracture.handbook.round_pipe import CircumferentialFlaw, RingFlaw
from weldsim.fracture.handbook.site import Site
from weldsim.fracture.handbook.through_pipe import AxialThroughCrack, CircumferentialThroughCrack
from weldsim.materials.curve import Curve

_Y = np.array([0.0, 1.0, 0.0])
_UNPRESSED = "An axial flaw is opened by the hoop stress alone, and there is no load.pressure. So its applied K is 0."
_SHELL_LENGTHS = 2  # of √(R t), within which the wall's bending at an end has not died away


@dataclass(frozen=True)
class PipeCracks(CrackFormulas):
    """A pipe that is centred on y = 0, with its girth weld and its load."""

    pipe: LoadedPipe
    length: float
    wall: WeldedWall
    load: History

    def surface(self, crack: Elliptical) -> HandbookCrack:
        """Return the K of a semi-elliptical flaw in the bore or on the outside, or refuse."""
        pipe = self.pipe
        axial = self._is_axial(crack)
        y = crack.at[1]
        mouth = self.wall.mouth(y, self._level(crack.at))
        if mouth is None:
            raise no_formula("crack.at", f"a crack that is not on a face, {self._radii('or')}")
        room = self._room(y)
        site = self._site(crack.at, mouth.level, mouth.on_top, axial)
        formula: HandbookCrack
        if axial:
            refuse_attachment(crack.attachment, "an axial flaw")
            formula = AxialFlaw(pipe, site, mouth.on_top, longest=room)
            formula.caveats = self._axial_caveats(y, crack.c)
            return formula
        toe = self.wall.toe_of(mouth, crack.attachment)
        formula = CircumferentialFlaw(pipe, site, mouth.on_top, toe, self.load.spectrum.ratio)
        formula.caveats = self.wall.caveats(y, mouth, toe, bool(pipe.misalignment))
        return formula

    def embedded(self, crack: Elliptical) -> HandbookCrack:
        """Return the K of an elliptical flaw within the wall, which is taken as flat there, or refuse."""
        pipe = self.pipe
        axial = self._is_axial(crack)
        refuse_attachment(crack.attachment, "an embedded crack")
        y = crack.at[1]
        if not self.wall.holds(self._level(crack.at)):
            raise no_formula("crack.at", f"a crack that is not within the wall, {self._radii('to')}")
        room = self._room(y)
        site, depth, distances, radii = self._buried(crack.at, axial)
        stress = pipe.hoop_stress(radii) if axial else pipe.axial_stress(radii, pipe.clock_angle(crack.at))
        longest = min(room, 2 * np.sqrt(pipe.mean_radius * pipe.thickness)) if axial else pipe.radius_of(crack.at) / 2
        bent = self.wall.bent(pipe.wall_bending(pipe.clock_angle(crack.at)), depth)
        ratio = self.load.spectrum.ratio
        formula = EmbeddedCrack(site, depth, Curve(distances, stress), ratio, longest, misalignment=bent)
        formula.caveats = self._axial_caveats(y, crack.c) if axial else self.wall.caveats(y) + self._side_caveats(crack)
        return formula

    def extended(self, crack: Extended) -> HandbookCrack:
        """Return the K of a flaw all round the pipe, from a face or within the wall, or refuse."""
        pipe = self.pipe
        y = crack.at[1]
        level = self._level(crack.at)
        mouth = self.wall.mouth(y, level, under_crowns=False)
        if not (mouth or self.wall.holds(level)):
            raise no_formula("crack.at", f"a crack that is not on a free face or within the wall, {self._radii('to')}")
        self._room(y)
        formula: HandbookCrack
        if mouth is None:
            site, depth, distances, radii = self._buried(crack.at, axial=False)
            stress = Curve(distances, pipe.axial_stress(radii, pipe.worst_clock))
            half_length = np.pi * pipe.radius_of(crack.at)
            bent = self.wall.bent(pipe.wall_bending(pipe.worst_clock), depth)
            formula = ExtendedBuriedCrack(site, depth, half_length, stress, self.load.spectrum.ratio, bent)
            formula.caveats = self.wall.caveats(y)
            return formula
        toe = self.wall.plane_toe_of(mouth, is_restrained=True)
        formula = RingFlaw(pipe, self._site(crack.at, mouth.level, mouth.on_top, axial=False), mouth.on_top, toe)
        formula.caveats = self.wall.caveats(y, mouth, toe, bool(pipe.misalignment))
        return formula

    def through(self, crack: Through, is_known_all_round: bool = True) -> HandbookCrack:
        """Return the K of a crack through the wall, whose `at` is on a face or within the wall, or refuse."""
        assert crack.at is not None
        pipe = self.pipe
        axial = self._is_axial(crack)
        y = crack.at[1]
        level = self._level(crack.at)
        if not (self.wall.mouth(y, level) or self.wall.holds(level)):
            raise no_formula("crack.at", f"a crack that is not on a face or within the wall, {self._radii('to')}")
        room = self._room(y)
        level = float(np.clip(level, 0, pipe.thickness))
        site = self._site(crack.at, level, from_outside=False, axial=axial)
        formula: HandbookCrack
        if axial:
            formula = AxialThroughCrack(site, level, pipe.thickness, pipe, room)
            formula.caveats = self._axial_caveats(y, crack.a)
            return formula
        ratio = self.load.spectrum.ratio
        formula = CircumferentialThroughCrack(site, level, pipe.thickness, pipe, ratio, is_known_all_round)
        formula.caveats = self.wall.caveats(y)
        return formula

    def _is_axial(self, crack: Elliptical | Through) -> bool:
        """Return whether a flaw is axial, or refuse one that is oblique, or axial beside a misalignment."""
        if axial := is_axial(crack):
            require_aligned(self.load, "an axial flaw, as the bending at a girth weld runs along it")
        return axial

    def _level(self, at: tuple[float, ...]) -> float:
        """Return the height of a point over the bore."""
        return self.pipe.radius_of(at) - self.pipe.bore

    def _radii(self, word: str) -> str:
        """Return the radii of the two faces, as words for a refusal."""
        return f"{self.pipe.bore:g} {word} {self.pipe.outside:g} mm from the y axis"

    def _room(self, y: float) -> float:
        """Return how far a flaw at `y` may reach along the pipe, or refuse a pipe or a load that has no formula."""
        pipe = self.pipe
        require_nominal_load(self.load)
        if pipe.bore < LEAST_BORE * pipe.thickness:
            raise no_formula("geometry.thickness", f"a pipe whose bore's radius is under {LEAST_BORE} thicknesses")
        clear = _SHELL_LENGTHS * np.sqrt(pipe.mean_radius * pipe.thickness)
        if (room := self.length / 2 - abs(y) - clear) <= 0:
            raise no_formula(
                "crack.at", f"a crack within {clear:.3g} mm of an end of the pipe, as geometry.length has it"
            )
        return float(room)

    def _site(self, at: tuple[float, ...], level: float, from_outside: bool, axial: bool) -> Site:
        """Return the site at this height over the bore, at the clock position and the y of the point `at`."""
        clock = self.pipe.clock_angle(at)
        outward = np.array([np.sin(clock), 0, np.cos(clock)])
        origin = (self.pipe.bore + level) * outward + at[1] * _Y
        return Site(origin, -outward if from_outside else outward, np.cross(_Y, outward) if axial else _Y, not axial)

    def _buried(self, at: tuple[float, ...], axial: bool) -> tuple[Site, float, Array, Array]:
        """Return a buried crack's site, its depth under the nearer face, and distances inwards with their radii."""
        level = self._level(at)
        from_outside = level > self.pipe.thickness / 2
        depth = min(level, self.pipe.thickness - level)
        distances = np.linspace(-depth, depth, 101)
        radii = self.pipe.radius_of(at) + (-distances if from_outside else distances)
        return self._site(at, level, from_outside, axial), depth, distances, radii

    def _axial_caveats(self, y: float, half_length: float) -> tuple[str, ...]:
        """Return the warnings of an axial flaw, which feels the weld wherever its length comes near."""
        nearest = float(np.clip(0, y - half_length, y + half_length))
        is_unpressed = self.load.factor and not self.load.pressure
        return self.wall.caveats(nearest) + ((_UNPRESSED,) if is_unpressed else ())

    def _side_caveats(self, crack: Elliptical) -> tuple[str, ...]:
        """Return the warning of a buried flaw along whose length the bending stress varies."""
        pipe = self.pipe
        radius = pipe.radius_of(crack.at)
        clock = pipe.clock_angle(crack.at)
        middle = pipe.axial_stress(np.array(radius), clock)
        if abs(pipe.bending * np.sin(clock)) * crack.c / pipe.outside <= 0.1 * abs(middle):
            return ()
        return ("The bending stress varies along the crack's length, and only that at its centre is taken.",)
