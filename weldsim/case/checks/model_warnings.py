"""Warnings: what the section and the inherent strain models cannot be trusted for, and idle fixtures."""

from collections.abc import Iterator

import numpy as np

from weldsim.case.build.crack import flaw_of
from weldsim.case.checks.holding import holding_warnings
from weldsim.case.checks.mesh import points_of
from weldsim.case.schema.definition import Definition
from weldsim.welding.inherent.shortening import InherentMesher
from weldsim.welding.meshers.prism import Prism, PrismMesher
from weldsim.welding.process import Cool, ModelChange, Process, Weld
from weldsim.welding.section.flattening import weld_ends

_END_ZONE = 0.25  # of the part's width or the weld's length, whichever is less
_PIPE_START = np.radians(30)


def model_warnings(case: Definition, process: Process) -> Iterator[str]:
    """Yield the limits of the process's model, what the case reads beyond them, and the fixtures that do nothing."""
    yield from holding_warnings(process, case.has_flaws)
    if process.model == "transient" or not isinstance(process.mesher, PrismMesher):
        return
    prism = process.mesher.shape
    if prism.round:
        name = "The section model" if process.model == "section" else "On a pipe, the inherent strain model"
        yield (
            f"{name} gives one stress all round, which is that far from the start and the stop. Near those the stress "
            'differs, and the pipe goes out of round. Only "transient" shows either.'
        )
        starts = np.array([prism.located(torch.path[0])[0] for torch in process.torches.values()])
        yield from _near(case, prism, starts, _PIPE_START * prism.radius, "a start")
    elif process.model == "section":
        yield from _section(case, process, prism)
    if process.model == "inherent_strain":
        yield from _inherent(process, prism)


def _section(case: Definition, process: Process, prism: Prism) -> Iterator[str]:
    yield (
        "The section model gives the middle of a long weld all along the part. It has no start and no stop, and no "
        "transverse membrane stress from them. Its angular distortion and transverse shrinkage can be several times "
        'too small or too large, and are not to be used: "transient" or "inherent_strain" gives those.'
    )
    ends = np.array(weld_ends(process, prism))
    width = np.ptp(prism.section.points[:, 0]) * (2 if prism.half else 1)
    yield from _near(case, prism, ends, _END_ZONE * min(width, np.ptp(ends)), "an end of the weld")
    if case.inspection or (case.crack and not flaw_of(case).cuts_section):
        yield (
            "A crack along the weld is opened by the transverse stress, which the section model may put too low by a "
            'third of the yield strength, so K_res and the life may be unsafe. Check them against "transient".'
        )
    elif case.crack:
        yield (
            "A through crack along the weld is opened by the transverse membrane stress, of which the section model "
            'lacks what the travelling torch leaves. Do not rely on its K_res or its life. Use "transient".'
        )


def _near(case: Definition, prism: Prism, stations: np.ndarray, reach: float, what: str) -> Iterator[str]:
    """Warn of each probe, line and crack that lies within `reach` of these stations, or beyond a straight weld."""
    at = flaw_of(case).place if case.crack else None
    places = points_of(case) | ({"crack.at": at} if at else {})
    keys = []
    for key, point in places.items():
        station = prism.located(np.array(point, float))[0]
        if prism.round:
            near = (np.abs((station - stations + prism.length / 2) % prism.length - prism.length / 2) < reach).any()
        else:
            near = not stations[0] + reach <= station <= stations[1] - reach
        keys += [key.removesuffix(".start").removesuffix(".end") if key.startswith("lines") else key] * bool(near)
    if keys:
        yield (
            f"The stress at {', '.join(dict.fromkeys(keys))} is within {reach:.0f} mm of {what}, which this model "
            "does not have. It is that of a place far from there, and fades to nil beyond the weld."
        )


def _inherent(process: Process, prism: Prism) -> Iterator[str]:
    yield (
        "The inherent strain model lays each pass whole and cold, with the plastic strain that it left in a short "
        "coupon. It misses any restraint that the coupon lacks, and the temperatures on the way: it has peaks and "
        't8/5, but no thermal cycles. Check a stress that matters against "transient".'
    )
    if prism.bays and process.zones:
        yield "Each stiffener's coupon has only the clamps and backing bars that touch its own strip of the plate."
    assert isinstance(process.mesher, InherentMesher)
    if process.fixturing.tacks and process.mesher.coupon.shape.length < (1 - 1e-9) * prism.length:
        yield (
            "The tacks are nearer to each other and to the ends in the coupon than in the part, so they hold the gap "
            'differently. The transverse shrinkage between them may be a third out. Check it against "transient".'
        )
    actions = [step.action for step in process.steps]
    for first, second, step in zip(actions, actions[1:], process.steps[1:], strict=False):
        timed = isinstance(first, Cool) and (first.duration is not None or first.until is not None)
        if isinstance(second, ModelChange) and (isinstance(first, Weld) or timed):
            yield f'Step "{step.name}" acts on a cold part in this model, however warm the part would be.'
