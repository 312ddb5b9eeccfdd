"""Stages that the runs of a study take from each other, with the answers that they would have found themselves.

A piece of work is known by a digest of all that its solver is given. What is made of it, like a life, a verdict or a
warning about the crack, each run makes by itself.
"""

import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from weldsim.case.build.weld_fatigue import weld_fatigue_of
from weldsim.case.schema.definition import Definition
from weldsim.core.checkpointing import Checkpointer, State
from weldsim.core.errors import SolveError
from weldsim.core.outcome import Outcome, Summary
from weldsim.core.progress import log
from weldsim.fracture.transfer import NodalStress, StressField
from weldsim.results.store.archive import storable
from weldsim.results.store.shelf import UnshelvableError, digest_of, get, put
from weldsim.results.summaries.sweep_reuse import STAGE_WORDS
from weldsim.welding.records import Snapshot
from weldsim.workflows.stages.crack import CrackInputs
from weldsim.workflows.stages.runtime import Runtime, Stage, through
from weldsim.workflows.stages.settling import settled
from weldsim.workflows.stages.weld import WeldInputs, weld
from weldsim.workflows.stages.weld_fatigue import weld_fatigue
from weldsim.workflows.studies.kinship import WELD_IS_DONE, weld_name

CrackStage = Callable[[CrackInputs, StressField | None, Runtime], Stage[None]]

_WARNINGS = "\0"  # stands on the shelf for the weld's warnings, some of which are about the crack
_FIELDS = "crack/initial/"  # the datasets of the first shape's solve, which no checkpoint holds


class Stages:
    """The long stages, as a run by itself solves them. Every method is collective."""

    def weld(self, case: Definition, inputs: WeldInputs, runtime: Runtime) -> Stage[NodalStress | None]:
        """Run the weld's stage."""
        return weld(inputs, runtime)

    def weld_fatigue(self, case: Definition, runtime: Runtime) -> Stage[None]:
        """Run the stage of the S-N lives."""
        return weld_fatigue(case, runtime)

    def settled(self, residual: StressField | None, runtime: Runtime) -> StressField | None:
        """Return a weld's stress in equilibrium."""
        return settled(residual, runtime.comm)

    def crack(
        self, stage: CrackStage, inputs: CrackInputs, residual: StressField | None, runtime: Runtime
    ) -> Stage[None]:
        """Run the stage of a meshed crack."""
        return stage(inputs, residual, runtime)

    def account(self) -> Stage[None]:
        """Yield the summary's `work.reused`, if anything was."""
        yield from ()


class _SharedStages(Stages):
    """The same stages for a run on one rank, which takes what it can from a shelf and leaves there what it solves."""

    def __init__(self, shelf: Path, run: str) -> None:
        self._shelf = shelf
        self._run = run
        self._reused: list[str] = []

    def weld(self, case: Definition, inputs: WeldInputs, runtime: Runtime) -> Stage[NodalStress | None]:
        entry = self._shelf / weld_name(case)
        try:
            process = digest_of(inputs.process)  # in case a key that should not reach the weld does
        except UnshelvableError:
            return (yield from weld(inputs, runtime))
        if (done := get(entry / WELD_IS_DONE)) is None:
            return (yield from self._shelved(entry, process, inputs, runtime))
        if done["process"] != process:
            return (yield from weld(inputs, runtime))
        self._note("weld", done["run"])
        runtime.checkpointer.take("welding")
        notes = entry / done["run"]
        for file in sorted(notes.glob("*.outcome")):
            yield _with_warnings(get(file), lambda: inputs.warnings(*get(notes / "last")))
        if done["failure"]:
            raise SolveError(done["failure"])
        return done["residual"]

    def _shelved(self, entry: Path, process: str, inputs: WeldInputs, runtime: Runtime) -> Stage[NodalStress | None]:
        """Solve the weld, and leave its outcomes on the shelf. A resumed run adds to those that it left before."""
        notes = entry / self._run
        checkpointer = runtime.checkpointer
        if checkpointer.recall("weld") is not None or (_is_begun(checkpointer) and not notes.is_dir()):
            return (yield from weld(inputs, runtime))  # it will not yield the earlier steps again
        if not _is_begun(checkpointer):
            shutil.rmtree(notes, ignore_errors=True)
            notes.mkdir(parents=True)
        count = len(list(notes.glob("*.outcome")))
        warnings: list[str] = []
        whole = True

        def leave(path: Path, value: Any) -> None:
            nonlocal whole
            try:
                if whole:
                    put(path, value)
            except UnshelvableError:
                whole = False
                shutil.rmtree(notes, ignore_errors=True)

        def warn(last: Snapshot, summary: Summary) -> list[str]:
            leave(notes / "last", (last, summary))
            warnings[:] = inputs.warnings(last, summary)
            return [_WARNINGS]

        def seen(outcome: Outcome) -> Outcome:
            nonlocal count
            if outcome.summary or outcome.datasets or outcome.warnings:
                leave(notes / f"{count:07}.outcome", outcome)
                count += 1
            return _with_warnings(outcome, lambda: warnings)

        done = {"run": self._run, "process": process, "failure": "", "residual": None}
        try:
            residual = yield from through(weld(replace(inputs, warnings=warn), runtime), seen)
        except SolveError as error:
            if type(error) is SolveError:  # every run of this weld would fail so
                leave(entry / WELD_IS_DONE, done | {"failure": str(error)})
            raise
        leave(entry / WELD_IS_DONE, done | {"residual": residual})
        return residual

    def weld_fatigue(self, case: Definition, runtime: Runtime) -> Stage[None]:
        keys = {}
        with suppress(UnshelvableError):
            keys["weld_fatigue"] = digest_of(weld_fatigue_of(case))
        return weld_fatigue(case, _with(runtime, partial(self._once, keys, "weld_fatigue")))

    def settled(self, residual: StressField | None, runtime: Runtime) -> StressField | None:
        if not isinstance(residual, NodalStress):
            return settled(residual, runtime.comm)
        path = self._shelf / digest_of("settled", residual)
        if (found := get(path)) is None:
            put(path, found := settled(residual, runtime.comm))
        return found

    def crack(
        self, stage: CrackStage, inputs: CrackInputs, residual: StressField | None, runtime: Runtime
    ) -> Stage[None]:
        study = inputs.study
        # Each shape follows from the last by these. The other conditions only say at which shape the growth ends.
        given = study.conditions
        shaping = given and (given.law, given.by_ratio, given.spectrum, given.angle, given.end)
        try:
            first = digest_of(replace(study, conditions=None), residual)
            keys = {"crack": digest_of(first, shaping), "stress-free crack": digest_of(first, given)}
        except UnshelvableError:
            return (yield from stage(inputs, residual, runtime))
        # The first shape needs no conditions, and is shelved with its fields.
        entry: dict[str, Any] = {"run": self._run}

        def shared(name: str, compute: Callable[[], State]) -> State:
            if name != "crack/0":
                return self._once(keys, "crack_growth", name, compute)
            if found := get(self._shelf / first):
                self._note("initial_crack", found["run"])
                entry["fields"] = found["fields"]
                return found["state"]
            entry["state"] = storable(state := compute())
            return state

        def seen(outcome: Outcome) -> Outcome:
            if fields := {name: each for name, each in outcome.datasets.items() if name.startswith(_FIELDS)}:
                put(self._shelf / first, entry | {"fields": fields})
            return outcome + Outcome(datasets=entry.pop("fields", {}))

        return (yield from through(stage(inputs, residual, _with(runtime, shared)), seen))

    def account(self) -> Stage[None]:
        if self._reused:
            yield Outcome({"work": {"reused": self._reused}})

    def _note(self, what: str, run: str) -> None:
        """Note that a piece of work, which `run` has left, is reused."""
        if run != self._run and what not in self._reused:
            self._reused.append(what)
            log.info(f"Reused from another run of the study: {STAGE_WORDS[what]}")

    def _once(self, keys: dict[str, str], what: str, name: str, compute: Callable[[], State]) -> State:
        """Return a piece of work, which is shared under the digest that `keys` has for the first part of its name."""
        if not (key := keys.get(name.partition("/")[0])):
            return compute()
        path = self._shelf / digest_of(key, name)
        if found := get(path):
            self._note(what, found["run"])
            return found["state"]
        state = compute()
        put(path, {"run": self._run, "state": storable(state)})
        return state


def _with(runtime: Runtime, shared: Callable[[str, Callable[[], State]], State]) -> Runtime:
    return replace(runtime, checkpointer=_Sharing(runtime.checkpointer, shared))


class _Sharing(Checkpointer):
    """A run's checkpointer, which lets `shared` find each piece of work that is not in the checkpoint."""

    def __init__(self, own: Checkpointer, shared: Callable[[str, Callable[[], State]], State]) -> None:
        self._own = own
        self._shared = shared

    def once(self, name: str, compute: Callable[[], State]) -> State:
        return self._own.once(name, partial(self._shared, name, compute))

    def keep(self, name: str, state: State) -> None:
        self._own.keep(name, state)

    def recall(self, name: str) -> State | None:
        return self._own.recall(name)

    def pause(self) -> None:
        self._own.pause()

    def offer(self, name: str, state: Callable[[], State]) -> None:
        self._own.offer(name, state)

    def take(self, name: str) -> State | None:
        return self._own.take(name)

    def droppable(self) -> AbstractContextManager[None]:  # type: ignore[override]
        return self._own.droppable()

    def alone(self) -> AbstractContextManager[None]:  # type: ignore[override]
        return self._own.alone()


def _is_begun(checkpointer: Checkpointer) -> bool:
    """Return whether a checkpoint holds a step of the weld that has finished."""
    return checkpointer.recall("passes") is not None


def _with_warnings(outcome: Outcome, warnings: Callable[[], Iterable[str]]) -> Outcome:
    """Return an outcome with the weld's own warnings in the place that is kept for them."""
    every = [each for given in outcome.warnings for each in (warnings() if given == _WARNINGS else [given])]
    return replace(outcome, warnings=every)


_shelf: ContextVar[tuple[Path, str] | None] = ContextVar("shelf", default=None)


@contextmanager
def sharing(shelf: Path, run: str) -> Iterator[None]:
    """Let a run on one rank within the block share its stages through a folder. `run` tells it from the others."""
    token = _shelf.set((shelf, run))
    try:
        yield
    finally:
        _shelf.reset(token)


def long_stages() -> Stages:
    """Return the long stages of the run that is beginning."""
    return _SharedStages(*place) if (place := _shelf.get()) else Stages()
