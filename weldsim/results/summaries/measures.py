"""The `[measures]` of a case in the results, with their verdicts. The keys are listed in docs/reference/results.md."""

from collections.abc import Iterator

import numpy as np

from weldsim.case.build.fixturing import standing_supports
from weldsim.case.build.joint import holding_clamps
from weldsim.case.build.measures import keeps_round, key_at_fault, reading_of, step_of, whole_part, workpiece_of
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.measures import Form, Measure
from weldsim.core.errors import SolveError
from weldsim.core.outcome import Datasets, Outcome, Summary
from weldsim.core.verdicts import Verdict
from weldsim.mesh.gauging.features import GaugeError
from weldsim.mesh.gauging.readings import Distortion, Reading
from weldsim.results.summaries.distortion import without_rigid_motion
from weldsim.results.summaries.weld import parent_metal
from weldsim.welding.meshers.layout import WeldMesh
from weldsim.welding.process import Process
from weldsim.welding.records import Snapshot

_MOSTLY = 0.5  # of a feature: if more has melted, the rest may not stand for it
_DRAWN = 0.01  # of a form's value: if the drawing has more, it is said
_NIL = 1e-4  # mm
_WARM = 20  # K above ambient, at which the answer says that the part has not cooled
_ALIKE_ALL_ROUND = (
    'The model "{model}" distorts a pipe alike all round, so that it neither bends nor goes out of round, and the '
    'value leaves both out. Use "transient".'
)
_ONE_SECTION = (
    "The section model's angular distortion and transverse shrinkage can be several times out, so the value is not "
    'to be used. Use "transient" or "inherent_strain".'
)


def measures_outcome(case: Definition, process: Process, snapshot: Snapshot) -> Outcome:
    """Return the measures that are taken at the end of a snapshot's step."""
    due = {name: each for name, each in case.measures.items() if step_of(case, each) == snapshot.name}
    if not due:
        return Outcome()
    whole = WeldMesh(snapshot.mesh, snapshot.regions)
    if any(place.group for each in due.values() for place in each.places.values()):
        whole = whole_part(process.mesher.build())  # a snapshot has no groups of nodes
        if not np.array_equal(whole.mesh.elements, snapshot.mesh.elements):
            raise SolveError("The groups of [measures] are of another mesh than was solved; run again with --force")
    parent = parent_metal(process, snapshot)
    motion = without_rigid_motion(parent, snapshot.fields["displacement"], process.solver.large_deflection)
    distortion = Distortion(motion, parent.clearance)
    state = _state(case, process, snapshot)
    outcome = Outcome()
    for name, measure in due.items():
        try:
            reading = reading_of(measure, workpiece_of(case, process, whole, measure), distortion)
        except GaugeError as error:
            outcome += _unmeasured(name, measure, snapshot.name, f"{key_at_fault(name, measure, error)} {error}")
        else:
            outcome += _measured(name, measure, snapshot.name, state, reading, _beyond_model(process, measure, reading))
    return outcome


def _units(measure: Measure) -> tuple[str, str]:
    """Return the suffix of a measure's keys, and its unit as it follows a number in a sentence."""
    return ("deg", "°") if measure.kind == "angle" else ("mm", " mm")


def _question(name: str, measure: Measure) -> str:
    limit = f"{measure.tolerance:g}{_units(measure)[1]}"
    return f'Is the {measure.kind} "{name}" within {limit}{"" if isinstance(measure, Form) else " of its nominal"}?'


def _entry(measure: Measure, step: str, value: float | None) -> Summary:
    suffix = _units(measure)[0]
    return {"kind": measure.kind, "step": step, f"value_{suffix}": value, f"tolerance_{suffix}": measure.tolerance}


def _unmeasured(name: str, measure: Measure, step: str, why: str) -> Outcome:
    """Return the outcome of a measure that has no value."""
    entry = _entry(measure, step, None) | {"unmeasured": why}
    if not isinstance(measure, Form):
        suffix = _units(measure)[0]
        entry |= {
            f"nominal_{suffix}": measure.nominal,
            f"deviation_{suffix}": None,
            f"absolute_deviation_{suffix}": None,
        }
    summary: Summary = {"measures": {name: entry}}
    if measure.tolerance:
        summary |= Verdict(_question(name, measure), None, f"It is not measured: {why}.", "").summary(f"measure_{name}")
    return Outcome(summary, warnings=[f'The {measure.kind} "{name}" is not measured: {why}.'])


def _measured(name: str, measure: Measure, step: str, state: str, reading: Reading, beyond_model: str) -> Outcome:
    """Return the outcome of a measure. `state` says when it is taken, and `beyond_model` why it may be unsound."""
    suffix, unit = _units(measure)
    entry = _entry(measure, step, float(reading.value))
    size = float(reading.value)
    answer = f"It is {size:.3g}{unit} {state}."
    if not isinstance(measure, Form):
        nominal = round(reading.drawn, 7) + 0 if measure.nominal is None else measure.nominal
        deviation = float(reading.value - nominal)
        size = abs(deviation)
        entry |= {f"nominal_{suffix}": nominal, f"deviation_{suffix}": deviation, f"absolute_deviation_{suffix}": size}
        answer = f"It is {size:.3g}{unit} {'over' if deviation > 0 else 'under'} {nominal:g}{unit} {state}."
    entry["left_out"] = round(max(float(reading.left_out), 0), 6)
    doubts = [*filter(None, [beyond_model]), *_doubts(measure, reading)]
    summary: Summary = {"measures": {name: entry}}
    if measure.tolerance:
        spare = measure.tolerance - size
        margin = f"{abs(spare):.2g}{unit} {'within' if spare >= 0 else 'beyond'} the tolerance"
        margin += f", of which it uses {size / measure.tolerance:.0%}."
        verdict = Verdict(_question(name, measure), None if beyond_model else spare >= 0, answer, margin, tuple(doubts))
        summary |= verdict.summary(f"measure_{name}")
    datasets: Datasets = {}
    for number, chart in enumerate(reading.charts, 1):
        datasets[f"measures/{name}/{number}/points"] = (chart.points.astype(np.float32), "mm")
        datasets[f"measures/{name}/{number}/deviation"] = (chart.deviations.astype(np.float32), "mm")
    return Outcome(summary, datasets, [f"measures.{name}: {doubt}" for doubt in doubts])


def _doubts(measure: Measure, reading: Reading) -> Iterator[str]:
    """Yield a sentence for each way in which a value is not simply the distortion of the whole feature."""
    if reading.left_out > _MOSTLY:
        yield f"{reading.left_out:.0%} of it has melted, or nearly, and the value is that of the rest alone."
    if isinstance(measure, Form) and reading.drawn > max(_DRAWN * reading.value, _NIL):
        yield f"Its {measure.kind} is {reading.drawn:.3g} mm as it is drawn, and the value includes that."


def _beyond_model(process: Process, measure: Measure, reading: Reading) -> str:
    """Return why the process's model cannot give a measure, or "" if it can."""
    if keeps_round(process):
        return "" if measure.kind == "distance" else _ALIKE_ALL_ROUND.format(model=process.model)
    is_bow = measure.kind == "straightness" and np.ptp(reading.charts[0].points, axis=0).argmax() == 0
    return _ONE_SECTION if process.model == "section" and not is_bow else ""


def _state(case: Definition, process: Process, snapshot: Snapshot) -> str:
    """Return the words that say when a measure is taken, and how the part then differs from a free, cold one."""
    count = case.step_names.index(snapshot.name) + 1
    hottest = snapshot.fields["temperature"][snapshot.metal.elements].max()
    states = []
    if holding_clamps(case)[count]:
        states.append("clamped")
    elif standing_supports(case)[count]:
        states.append("on its supports")
    if hottest > process.surroundings.temperature + _WARM:
        states.append(f"at up to {hottest:.0f} °C")
    state = f'after the step "{snapshot.name}"' + (f", with the part still {' and '.join(states)}" if states else "")
    return state + (", and with its imperfection included" if case.imperfection else "")
