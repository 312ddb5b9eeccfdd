"""The stage that solves the steps of a weld, for its temperatures and its residual stress."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from weldsim.case.build.joint import joint_of
from weldsim.case.joints.base import Measures
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.material import Material
from weldsim.case.schema.outputs import Line
from weldsim.core.errors import SolveError, during
from weldsim.core.outcome import Outcome, Summary
from weldsim.fracture.transfer import NodalStress
from weldsim.results.summaries.buckling import untested_warnings
from weldsim.results.summaries.fixture_warnings import lost_force_warnings, note_sliding
from weldsim.results.summaries.hardness import hardness_outcome
from weldsim.results.summaries.lines import line_hardness, line_outcome
from weldsim.results.summaries.measures import measures_outcome
from weldsim.results.summaries.metal_zones import MetalZones
from weldsim.results.summaries.passes import pass_record, passes_outcome
from weldsim.results.summaries.seams import seams_outcome
from weldsim.results.summaries.sections import section_frame
from weldsim.results.summaries.weld import buckling_summary, step_summary, weld_summary, zones_summary
from weldsim.results.summaries.weld_datasets import last_converged_datasets, step_datasets
from weldsim.results.summaries.weld_warnings import weld_warnings
from weldsim.welding.process import Furnace, ModelChange, Process, Step, Weld
from weldsim.welding.records import Snapshot, WeldOutcome
from weldsim.workflows.stages.preheat import least_preheat
from weldsim.workflows.stages.runtime import Runtime, Stage

if TYPE_CHECKING:
    from weldsim.welding.models import Solver


@dataclass(frozen=True)
class WeldInputs:
    """A welding process, and what is to be reported of it."""

    process: Process
    measures: Measures
    material: Material  # whose temperatures bound the fusion zone and the HAZ
    lines: Mapping[str, Line]
    warnings: Callable[[Snapshot, Summary], Iterable[str]]  # of the last step and the weld's summary
    passes: Callable[[Summary], Outcome]  # of the records of the passes
    hardness: Callable[[Snapshot, Summary], Outcome]  # of the last step and the summaries of all
    preheat: Callable[[Summary, Runtime], Stage[None]]  # of the summaries of all steps, which rank 0 brings
    gauged: Callable[[Snapshot], Outcome]  # the case's `[measures]` that are taken after a step
    seams: Callable[[], Outcome]

    @classmethod
    def of(cls, case: Definition, process: Process) -> "WeldInputs":
        """Pick the inputs out of a case."""
        warnings = partial(weld_warnings, case, process)
        passes = partial(passes_outcome, case)
        hardness = partial(hardness_outcome, case, process)
        preheat = partial(least_preheat, case)
        gauged = partial(measures_outcome, case, process)
        axes = joint_of(case).measures
        seams = partial(seams_outcome, case, process.mesher)
        return cls(process, axes, case.material, case.lines, warnings, passes, hardness, preheat, gauged, seams)


def weld(inputs: WeldInputs, runtime: Runtime) -> Stage[NodalStress | None]:
    """Yield the fields and the summary of each step, and return the residual stress on rank 0.

    It returns None if no stress is solved, or if an earlier run finished the weld: its results then hold the stress.
    """
    from weldsim.welding.models import welding_of

    checkpointer = runtime.checkpointer
    if checkpointer.recall("weld") is not None:
        yield from inputs.preheat(checkpointer.recall("steps") or {}, runtime)
        return None
    checkpointer.pause()
    yield runtime.outcome(inputs.seams)
    steps = checkpointer.recall("steps") or {}
    records = checkpointer.recall("passes") or {}
    slides = checkpointer.recall("slides") or {}
    saved = checkpointer.take("welding")
    with welding_of(runtime.comm, inputs.process, runtime.clock, saved, runtime.on_root) as welding:
        if runtime.comm.bcast(saved is not None):
            yield Outcome(warnings=welding.restore(saved))
        del saved
        snapshot = None
        snapshots = welding.run(lambda: checkpointer.offer("welding", welding.state))
        while True:
            try:
                snapshot = next(snapshots)
            except StopIteration:
                break
            except SolveError as error:
                if type(error) is SolveError:  # which every rank has, or the solver would have raised a RankError
                    with during(f"{error}\nIts last converged state is not kept"):
                        yield _last_converged(inputs.process, welding, runtime)
                raise
            with during(welding.moment):
                yield from _step(inputs, steps, records, snapshot, welding.outcome(), runtime)
                yield runtime.outcome(partial(_sliding, inputs.process, slides, snapshot))
            if slides:
                checkpointer.keep("slides", slides)
            checkpointer.keep("steps", steps)
            checkpointer.keep("passes", records)
    checkpointer.keep("weld", {})
    yield from inputs.preheat(steps, runtime)
    return NodalStress(snapshot.metal, snapshot.fields["stress"]) if snapshot and inputs.process.solid else None


def _last_converged(process: Process, welding: "Solver", runtime: Runtime) -> Outcome:
    """Collective: return the datasets of the last increment that converged before the solve failed."""
    last = welding.last_good()
    forces = welding.outcome().forces
    return runtime.outcome(
        lambda: (
            Outcome(datasets=last_converged_datasets(process, last.snapshot, last.reached, forces)) if last else None
        )
    )


def _sliding(process: Process, slides: Summary, snapshot: Snapshot | None) -> Outcome:
    """Add to `slides` what has slid far in a step. The last step brings the warnings of the worst."""
    assert snapshot is not None
    note_sliding(slides, snapshot)
    is_last = snapshot.name == process.steps[-1].name
    return Outcome(warnings=[each["warning"] for each in slides.values() if is_last])


def _step(
    inputs: WeldInputs,
    steps: Summary,
    records: Summary,
    snapshot: Snapshot | None,
    history: WeldOutcome,
    runtime: Runtime,
) -> Stage[None]:
    """Yield the fields of a step before its summary, so that a failure in the summary does not lose them."""
    yield runtime.outcome(lambda: _fields(inputs.process, len(steps), snapshot, history) if snapshot else None)
    yield runtime.outcome(lambda: _summarise(inputs, steps, records, snapshot, history) if snapshot else None)
    yield runtime.outcome(lambda: inputs.gauged(snapshot) if snapshot else None)


def _position(process: Process, snapshot: Snapshot) -> int:
    """Return the index among the process's steps of the one that a snapshot ends."""
    return [step.name for step in process.steps].index(snapshot.name)


def _fields(process: Process, index: int, snapshot: Snapshot, history: WeldOutcome) -> Outcome:
    """Return the datasets of a step, if it is stored. `index` counts the stored steps."""
    stored = process.steps[_position(process, snapshot)].stored
    return Outcome(datasets=step_datasets(process, index, snapshot, history) if stored else {})


def _ends_pass(step: Step) -> bool:
    """Return whether a step heats or removes metal, so that the pass before it must be measured first."""
    action = step.action
    return isinstance(action, Weld | Furnace) or (isinstance(action, ModelChange) and action.removes is not None)


def _summarise(
    inputs: WeldInputs, steps: Summary, records: Summary, snapshot: Snapshot, history: WeldOutcome
) -> Outcome:
    """Add a step's summary to `steps`, and return its lines and warnings. The last step brings the weld's summary.

    `records` gains that of the latest pass, once the pass has cooled as far as it will by itself.
    """
    process = inputs.process
    position = _position(process, snapshot)
    if process.steps[position].stored:
        steps[snapshot.name] = step_summary(process, snapshot, history) | buckling_summary(
            process, inputs.measures, snapshot
        )
    ahead = process.steps[position + 1 :]
    passes = [(step.name, step.action) for step in process.steps[: position + 1] if isinstance(step.action, Weld)]
    outcome = Outcome(warnings=list(untested_warnings(snapshot)))
    if passes and (not ahead or ahead[0].kind == "weld"):  # the latest pass has heated all that it will
        name, latest = passes[-1]
        if name in steps:
            steps[name] |= zones_summary(inputs.material, snapshot, latest.torch)
    done = [step for step in process.steps[: position + 1] if _ends_pass(step)]
    if done and isinstance(done[-1].action, Weld) and (not ahead or _ends_pass(ahead[0])):
        records[done[-1].name] = pass_record(process, done[-1].action, snapshot)
    zones = MetalZones.all_of(process, snapshot) if inputs.lines else []
    for name, line in inputs.lines.items():
        if line.step == snapshot.name or not (ahead or line.step):
            if process.solid:
                outcome += line_outcome(name, line, snapshot.metal, snapshot.fields["stress"])
            if zones:
                outcome += line_hardness(name, line, zones)
    if ahead:
        return outcome
    summary = weld_summary(process, inputs.measures, snapshot, history, steps)
    outcome += Outcome(summary, warnings=list(inputs.warnings(snapshot, summary))) + inputs.passes(records)
    outcome += Outcome(warnings=list(lost_force_warnings(process, history.forces)))
    outcome += inputs.hardness(snapshot, steps)
    if passes and inputs.material.melting:
        frame = section_frame(list(process.torches.values()), snapshot.mesh)
        outcome += Outcome(datasets={"weld/section": (frame, "mm")})
    return outcome
