"""Faults in the crack, its load and its growth that no single key shows."""

from collections.abc import Iterator

from weldsim.case.messages import Fault
from weldsim.case.schema import Definition
from weldsim.case.service import Load
from weldsim.case.shapes import part_of
from weldsim.case.weld_checks import missing_properties

SHORTEST, LONGEST = 0.001, 0.98  # crack, over the part's length


def crack_faults(case: Definition) -> Iterator[Fault]:
    if case.crack is None:
        for key in ("residual", "load", "growth"):
            if getattr(case, key):
                yield key, "acts on a crack, and the case has none; add a [crack], or delete this section"
        return
    if not case.steps:
        yield from missing_properties(case, ("youngs_modulus", "poisson_ratio"), "the crack")
    if (modulus := case.material.youngs_modulus) and modulus.at(case.service_temperature) <= 0:
        yield "material.youngs_modulus", f"is 0 at {case.service_temperature:g} °C, where the crack is solved; raise it"
    yield from _lengths(case, case.crack.a)
    if case.residual and case.steps:
        yield "residual", "takes the place of a weld, and the case has steps too; delete one or the other"
    if case.load:
        yield from _load(case, case.load)
        yield from _overloads(case, case.load, case.crack.a)
    elif case.growth or not (case.residual or case.steps):
        yield "load", "is missing, so nothing drives the crack; add it"


def _lengths(case: Definition, start: float) -> Iterator[Fault]:
    part = part_of(case)
    lengths = {"crack.a": start} | ({"growth.until_a": case.growth.until_a} if case.growth else {})
    for key, a in lengths.items():
        longest = LONGEST * part.length if key == "crack.a" else part.length + part.width / 2
        if not SHORTEST * part.length <= a <= longest:
            allowed = f"{SHORTEST * part.length:g} to {longest:g} mm"
            yield key, f"is {a:g} mm, and the part is {part.length:g} mm long; give {allowed}"
            return
    for x, y, radius in part.holes:
        if abs(y) < 1.1 * radius and x - 1.1 * radius < start:
            yield "crack.a", f"takes the crack into the hole at x = {x:g}, y = {y:g}; shorten it, or move the hole"
    if case.growth and case.growth.until_a <= start:
        yield "growth.until_a", f"is {case.growth.until_a:g} mm; give more than crack.a, which is {start:g} mm"
    if case.residual:
        (first, *_, last), end = case.residual.profile.x, min(max(lengths.values()), part.length)
        if first > part.tolerance or last < end - part.tolerance:
            yield "residual.profile", f"covers x from {first:g} to {last:g} mm; extend it from 0 to {end:g} mm"
        elif last > 2 * part.length:
            yield "residual.profile", f"reaches x = {last:g} mm, far beyond the part; check the unit of x"


def _load(case: Definition, load: Load) -> Iterator[Fault]:
    kind = case.geometry.kind
    wanted, other = ("force", "stress") if kind == "cts" else ("stress", "force")
    if getattr(load, other) is not None:
        yield f"load.{other}", f"does not apply to a {kind}; give load.{wanted}"
    elif getattr(load, wanted) is None:
        yield f"load.{wanted}", f"is missing; give the peak {wanted} of the cycle"
    if kind == "plate" and (load.angle or any(overload.angle for overload in load.overloads)):
        yield "load.angle", "a plate is pulled along y only; delete the angle, or use a cts"


def _overloads(case: Definition, load: Load, start: float) -> Iterator[Fault]:
    wheeler = case.growth.retardation if case.growth else None
    if wheeler:
        yield from missing_properties(case, ("yield_strength",), "the overload's plastic zone")
    if not load.overloads:
        return
    if not (case.growth and wheeler):
        yield "growth.retardation", "is missing, so the overloads would do nothing; add it, or delete them"
        return
    for index, overload in enumerate(load.overloads):
        if not start <= overload.at_a < case.growth.until_a:
            span = f"from {start:g} to below {case.growth.until_a:g} mm"
            yield (
                f"load.overloads[{index}].at_a",
                f"is {overload.at_a:g} mm, which the crack does not pass; give {span}",
            )
        if wheeler.model is None and (load.angle if overload.angle is None else overload.angle):
            yield "growth.retardation.model", 'is missing, and an overload has mode II in it; give "I" or "II"'
