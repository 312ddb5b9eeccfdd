"""The process of a coupon: the passes of one joint of the part, made short."""

from dataclasses import dataclass, replace

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.geometry.fixturing import Pad
from weldsim.mesh.geometry.part import Fixture, Zone
from weldsim.mesh.quads import Quads
from weldsim.welding.inherent.shortening import InherentMesher
from weldsim.welding.meshers.prism import Prism
from weldsim.welding.process import Cool, Furnace, ModelChange, Process, Step, Weld
from weldsim.welding.thermal.torch import Torch

_TO_AMBIENT = Cool(None, None)


@dataclass(frozen=True)
class Coupon:
    """One joint's short transient.

    Attributes:
        process: What is solved, with the joint's middle at y = 0 if the part has several.
        quads: The numbers of its quadrilaterals in the part's section. Those of a half's mirror image follow its own.
        passes: For the index of each of its welds among the part's steps, that among its own.
    """

    process: Process
    quads: Array
    passes: dict[int, int]


def coupons_of(process: Process) -> list[Coupon]:
    """Return a coupon for each joint that is welded: each bay of a panel, or else the whole section."""
    mesher = process.mesher
    assert isinstance(mesher, InherentMesher)
    prism = mesher.shape
    bays = prism.bays or [np.ones(len(prism.section.elements), bool)]
    spans = [prism.section.points[prism.section.elements[bay], 0] for bay in bays]
    centres = np.array([(y.min() + y.max()) / 2 if prism.bays else 0 for y in spans])
    welds = {index: step.action for index, step in enumerate(process.steps) if isinstance(step.action, Weld)}
    nearest = {index: np.abs(centres - weld.torch.path[0, 1]).argmin() for index, weld in welds.items()}
    return [
        _Cutter(process, mesher, bays[bay], centres[bay]).coupon([index for index in welds if nearest[index] == bay])
        for bay in sorted(set(nearest.values()))
    ]


class _Cutter:
    """The maker of one bay's coupon."""

    def __init__(self, process: Process, mesher: InherentMesher, bay: Array, centre: float) -> None:
        self._process = process
        self._mesher = mesher
        self._bay = bay
        self._centre = centre
        whole = mesher.coupon.shape if mesher.mirrors else mesher.coupon.shape.only(bay)
        self._prism: Prism = replace(whole, section=Quads(whole.section.points - [centre, 0], whole.section.elements))
        self._regions = {name: whole.regions[name] for name in process.regions}
        self._beads: dict[str, str] = {}  # the coupon's name for each of its own

    def coupon(self, own: list[int]) -> Coupon:
        """Return the coupon of the weld steps with these indices."""
        process = self._process
        actions: list[Weld | Cool | Furnace | ModelChange] = []
        passes = {}
        warm = False
        skipped = 0.0  # s, for which the last pass would have gone on, and its metal cooled
        for index, step in enumerate(process.steps[: own[-1] + 1]):
            action = step.action
            if index in own:
                assert isinstance(action, Weld)
                actions += [Cool(skipped, None)] if warm and skipped > 0 else []
                passes[index] = len(actions)
                actions.append(short := self._weld(action, index, len(passes)))
                skipped = round(action.torch.duration - short.torch.duration, 6)
                warm = True
            elif isinstance(action, Weld | Cool):
                cooling = Cool(action.torch.duration, None) if isinstance(action, Weld) else action
                actions += [cooling] if warm else []
                warm = warm and cooling != _TO_AMBIENT
            elif isinstance(action, Furnace):
                actions.append(action)
                warm = True
                skipped = 0
            elif isinstance(action, ModelChange):
                removes = action.removes and self._kept(action.removes)
                actions.append(ModelChange(self._clamps(action.fixtures), removes, self._pads(action.pads)))
        steps = [
            Step(f"step {number}", "coupon", each, False) for number, each in enumerate([*actions, _TO_AMBIENT], 1)
        ]
        fixtures = self._clamps(process.fixtures)
        bars = [each.in_half_model(process.backings) if self._mesher.mirrors else each for each in process.backings]
        backings = tuple(
            replace(
                each,
                zone=cut[0],
                capacity=each.capacity and each.capacity * cut[1],
                air_conductance=each.air_conductance * cut[1],
            )
            for each in bars
            if (cut := self._cut(each.zone))
        )
        pads = self._pads(process.pads)
        tacks = tuple(
            replace(cut[0], key="", bead=each.bead and self._beads[each.bead])
            for each in process.fixturing.tacks
            if (each.bead is None or each.bead in self._beads) and (cut := self._cut(each))
        )
        coupon = self._mesher.coupon
        windows = {at: coupon.windows[index] for index, at in passes.items()}
        mesher = replace(coupon, shape=replace(self._prism, regions=self._regions), windows=windows)
        short_process = replace(
            process,
            mesher=mesher,
            backings=backings,
            fixtures=fixtures,
            steps=tuple(steps),
            probes={},
            model="transient",
            travels=True,
            solver=replace(process.solver, may_buckle=False),
            pads=pads,
            fixturing=replace(process.fixturing, tacks=tacks, imperfection=None),
        )
        return Coupon(short_process, np.flatnonzero(self._bay), passes)

    def _weld(self, weld: Weld, index: int, number: int) -> Weld:
        """Return the short pass. Its bead is named by its `number`, so that alike bays have one coupon."""
        bead = weld.bead and f"coupon's bead {number}"
        if bead and weld.bead:
            self._regions[bead] = self._prism.regions[weld.bead]
            self._beads[weld.bead] = bead
        return Weld(self._torch(weld.torch, index), bead)

    def _torch(self, torch: Torch, index: int) -> Torch:
        run = self._mesher.coupon.windows[index].run
        if not self._prism.round:
            y, z = torch.path[0, 1:]
            path = np.array([[x, y - self._centre, z] for x in (run.start, run.stop)])
            return replace(torch, path=path, directions=torch.directions[[0, -1]])
        share = run.length / self._mesher.transient.windows[index].run.length
        stations = np.linspace(run.start, run.stop, 1 + int(np.ceil(share * len(torch.path))))
        first = self._prism.located(torch.path[0])
        aim = torch.directions[0] @ self._prism.rotations(first[0])
        path = self._prism.placed(np.column_stack([stations, np.tile(first[1:], (len(stations), 1))]))
        return replace(torch, path=path, directions=self._prism.rotations(stations) @ aim)

    def _kept(self, region: str) -> str | None:
        """Keep a group in the coupon and return its name, or None if the bay has none of it."""
        if region in self._prism.regions:
            if not self._prism.regions[region].any():
                return None
            self._regions[region] = self._prism.regions[region]
        return region

    def _clamps(self, fixtures: tuple[Fixture, ...]) -> tuple[Fixture, ...]:
        cuts = (cut for each in fixtures if (cut := self._cut(each)))
        return tuple(
            replace(each, stiffness=each.stiffness and each.stiffness * share, key=each.key * self._is_chilled(each))
            for each, share in cuts
        )

    def _is_chilled(self, fixture: Fixture) -> bool:
        """Return whether a clamp takes heat. Any other loses its key, so that alike bays have one coupon."""
        return any(each.fixture == fixture.key for each in self._process.backings)

    def _pads(self, pads: tuple[Pad, ...]) -> tuple[Pad, ...]:
        cuts = (cut for each in pads if (cut := self._cut(each)))
        return tuple(replace(each, force=each.force * share, stiffness=each.stiffness * share) for each, share in cuts)

    def _cut[T: Zone](self, zone: T) -> tuple[T, float] | None:
        """Return a zone as the coupon has it, and its size there over that in the part. None if it misses the bay."""
        whole = self._mesher.shape
        if zone.group is not None:
            return (zone, self._prism.length / whole.length) if self._kept(zone.group) else None
        if whole.round:
            return zone, 1
        slack = 1e-6 * whole.length
        x = np.clip([zone.low[0], zone.high[0]], 0, whole.length)
        y = np.clip([zone.low[1], zone.high[1]], whole.section.points[:, 0].min(), whole.section.points[:, 0].max())
        reach = self._prism.section.points[:, 0]
        if whole.bays and (y[0] - self._centre > reach.max() + slack or y[1] - self._centre < reach.min() - slack):
            return None
        short_x = [self._mesher.in_coupon(each) for each in x]
        short_y = np.clip(y - self._centre, reach.min(), reach.max()) if whole.bays else (zone.low[1], zone.high[1])
        share = np.ptp(short_x) / np.ptp(x) if np.ptp(x) > slack else 1
        share *= np.ptp(short_y) / np.ptp(y) if whole.bays and np.ptp(y) > slack else 1
        low, high = (
            (float(a), float(b), c) for a, b, c in zip(short_x, short_y, (zone.low[2], zone.high[2]), strict=True)
        )
        return replace(zone, low=low, high=high), float(max(share, 1e-6))
