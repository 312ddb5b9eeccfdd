"""How long a weld's solve takes and how much memory it needs, by each model, and which model to choose.

The constants are fitted to the jobs of docs/theory/performance.md. A run may take half or twice as long.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from weldsim.case.build.weld import plan_process
from weldsim.case.checks.models import model_errors, with_model
from weldsim.case.schema.definition import Definition
from weldsim.core.progress import spoken
from weldsim.mesh.counts import MOST_MESHED
from weldsim.welding.inherent.cache import digest_of
from weldsim.welding.inherent.coupon import coupons_of
from weldsim.welding.meshers.prism import PrismMesher
from weldsim.welding.meshers.travelling import TravellingMesher
from weldsim.welding.process import Process, Weld

# Seconds of one core, for each element in each increment.
_WHOLE = 0.65e-4
_TRAVELLING = 0.9e-4
_SECTION = 0.5e-4
_SOFT = 2.5  # times as much, with filler or melting
_TRAVELLING_SOFT = 2.8
_LAYING = 1.5e-3  # for each element in each pass of inherent strain
_HEAT_ONLY = 0.2  # of all those
# With contact, weight or large deflection. These are fitted to plates of 300 to 6,500 hexahedra.
_BY_FACTORS = 4  # times as much for an increment's iterations, each of which solves with the factors
_FACTORISATION = 1.6e-5  # s, times the elements to the power 1.5
_FACTORS = 1.8e-5  # GB, times the elements to the power 1.25
_RENEWALS_IN_CONTACT = 1  # factorisations to an increment
_RENEWALS = 0.5  # without contact
_RENEWALS_IN_A_PASS = 4  # of inherent strain
_BUCKLING = 12  # factorisations more, for a part that buckles
_START = 8  # s, for the libraries, the summary and the report
_LONG_RUN = 1200  # s on one core, from which a quicker model is worth its error
_MANY_PASSES = 4  # in one joint, from which a section is the better of the two quick models

_GOOD_FOR = {
    "section": "the stress through the wall, away from the weld's ends",
    "inherent_strain": "distortion",
    "transient": "starts, stops and distortion, and as the reference",
}


@dataclass(frozen=True)
class Cost:
    """What a process's solve takes on one rank."""

    seconds: float
    elements: float  # of its largest mesh
    factors: float = 0  # GB, of a factorisation of that mesh in double precision, if it needs one


def cost_of(process: Process, elements: float) -> Cost:
    """Return the cost of a process, whose mesher makes so many elements."""
    cost = _iterating(process, elements)
    if not process.is_factorised:
        return cost
    increments = sum(map(process.expected_increments, process.steps))
    renewals = increments * (_RENEWALS_IN_CONTACT if process.has_contact else _RENEWALS)
    if process.model == "inherent_strain":  # whose coupons are counted already, and whose passes take several
        renewals += _RENEWALS_IN_A_PASS * len(process.torches)
    else:
        elements = cost.elements
    renewals += _BUCKLING * process.solver.large_deflection
    seconds = cost.seconds + renewals * _FACTORISATION * elements**1.5
    return Cost(seconds, cost.elements, cost.factors + _FACTORS * elements**1.25)


def seconds_of(process: Process) -> float:
    """Return the time of a process in s of one core. Its mesh is built, unless that is very large."""
    elements = process.mesher.least_elements()
    if elements <= MOST_MESHED:
        elements = len(process.mesher.build().mesh.elements)
    return cost_of(process, elements).seconds


def _iterating(process: Process, elements: float) -> Cost:
    """Return the cost of a process, apart from any factorisations of its whole mesh."""
    mesher = process.mesher
    increments = sum(map(process.expected_increments, process.steps))
    filler = any(isinstance(step.action, Weld) and step.action.bead for step in process.steps)
    soft = filler or any(np.isfinite(solid.solidus) for solid in process.solids)
    scale = 1 if process.solids else _HEAT_ONLY
    if process.is_factorised:
        scale = _BY_FACTORS
    if process.model == "section":
        assert isinstance(mesher, PrismMesher)
        return Cost(_START + scale * _SECTION * increments * len(mesher.shape.section.elements), elements)
    if process.model == "inherent_strain":
        distinct = {digest_of(each.process): each.process for each in coupons_of(process)}.values()
        costs = [cost_of(each, each.mesher.least_elements()) for each in distinct]
        laying = scale * _LAYING * elements * len(process.torches)
        return Cost(
            laying + sum(each.seconds for each in costs),
            elements + max(each.elements for each in costs),
            max(each.factors for each in costs),
        )
    if isinstance(mesher, TravellingMesher):
        slices = [len(mesher.stations_for(index, 0.5)) - 1 for index in mesher.windows]
        quads = len(mesher.shape.section.elements)
        each = _TRAVELLING * (_TRAVELLING_SOFT if soft else 1)
        return Cost(
            _START + scale * each * increments * quads * float(np.mean(slices)), max(elements, quads * max(slices))
        )
    return Cost(_START + scale * _WHOLE * (_SOFT if soft else 1) * increments * elements, elements)


def advice(case: Definition, process: Process, own: Cost) -> Iterator[str]:
    """Yield the lines of `weldsim check` on the time that the case's model and each other one would take."""
    yield f'Time: about {spoken(own.seconds)} on one rank, by solver.model = "{process.model}".'
    if not process.torches:
        return
    others = {}
    for model in _GOOD_FOR.keys() - {process.model}:
        other_case = with_model(case, model)
        other = plan_process(other_case)
        if not any(model_errors(other_case, other)):
            others[model] = seconds_of(other)
    for model in (each for each in _GOOD_FOR if each in others):
        yield f'  By "{model}", which is for {_GOOD_FOR[model]}: about {spoken(others[model])}.'
    times = others | {process.model: own.seconds}
    yield f'Suggested model: "{_suggested(process, times)}".'


def _suggested(process: Process, times: dict[str, float]) -> str:
    """Return the transient where it is quick, and otherwise the quick model that suits the joint."""
    if times.get("transient", np.inf) <= _LONG_RUN or len(times) == 1:
        return "transient" if "transient" in times else process.model
    prism = process.mesher.shape if isinstance(process.mesher, PrismMesher) else None
    joints = len(prism.bays) or 1 if prism else 1
    by_section = (prism is not None and prism.round) or len(process.torches) > _MANY_PASSES * joints
    order = ("section", "inherent_strain") if by_section else ("inherent_strain", "section")
    return next(model for model in order if model in times)
