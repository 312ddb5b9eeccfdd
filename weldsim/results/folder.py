"""The output folder of a run: it takes what each stage hands over, and ends with the summary and the report."""

import json
import logging
from collections.abc import Mapping
from pathlib import Path

from weldsim import __version__
from weldsim.case.loader import Case
from weldsim.case.plan import Plan
from weldsim.errors import CaseError
from weldsim.fatigue.life import GrowthCurve, Intensity, Service
from weldsim.progress import log
from weldsim.results import cautions, summary
from weldsim.results.reader import Results, open_results
from weldsim.results.records import CrackSolution, Snapshot, WeldOutcome
from weldsim.results.writer import ResultsWriter
from weldsim.results.xdmf import write_xdmf

FILES = ("summary.json", "results.h5", "fields.xdmf", "fields.h5", "report.html", "run.log")


class OutputFolder:
    """Lives on rank 0."""

    def __init__(self, path: Path, case: Case, plan: Plan, force: bool) -> None:
        self.path, self._case, self._plan = path, case._definition, plan
        if not force and (taken := [name for name in FILES if (path / name).exists()]):
            raise CaseError(f"{path}: already has {taken[0]}; choose another folder, or add --force to replace it")
        try:
            path.mkdir(parents=True, exist_ok=True)
            for name in FILES:
                (path / name).unlink(missing_ok=True)
            self._log = logging.FileHandler(path / "run.log", encoding="utf-8")
        except OSError as error:
            raise CaseError(f"{path}: cannot be written to ({error.strerror}); choose another folder") from None
        self._writer = ResultsWriter(path / "results.h5", case.to_dict())
        log.addHandler(self._log)
        self._summary: summary.Summary = {"weldsim": __version__, "title": self._case.title}
        self._steps: summary.Summary = {}
        self._solutions: list[CrackSolution] = []
        self._warnings: list[str] = []

    def add_step(self, snapshot: Snapshot, outcome: WeldOutcome) -> None:
        process = self._plan.process
        assert process is not None
        if not self._steps:
            self._writer.mesh(snapshot.mesh)
        self._writer.step(len(self._steps), snapshot)
        self._writer.history(outcome)
        self._steps[snapshot.name] = summary.step_summary(process, snapshot, outcome)
        if len(self._steps) == len(process.steps):
            self._summary |= summary.weld_summary(process, snapshot, outcome, self._steps)
            self._warnings += cautions.weld_cautions(process, snapshot, self._summary, self._plan.crack is not None)

    def add_crack(self, solution: CrackSolution) -> None:
        self._solutions.append(solution)
        self._writer.crack(self._solutions)

    def end_crack(self, failure: str) -> None:
        study, case, solutions = self._plan.crack, self._case, self._solutions
        assert study is not None
        ratio, strength = case.load.ratio if case.load else None, case.material.yield_strength
        ends = {"initial": solutions[0], "final": solutions[-1]}
        self._summary["crack"] = {name: summary.crack_summary(each, ratio) for name, each in ends.items()}
        if failure:
            self._warnings.append(f"The life ends early, because the next crack step failed: {failure}.")
        limit = strength.at(case.service_temperature) if strength else None
        self._warnings += cautions.crack_cautions(solutions, study.part, limit)

    def add_lives(self, curves: Mapping[str, GrowthCurve], intensity: Intensity, service: Service) -> None:
        assert self._plan.crack is not None
        self._writer.lives(curves)
        self._summary["life"] = summary.life_summary(curves, service)
        self._warnings += cautions.path_cautions(self._solutions, self._plan.profile is not None)
        self._warnings += cautions.life_cautions(intensity, service, self._solutions, self._plan.crack.part)

    def finish(self, ranks: int, seconds: Mapping[str, float]) -> Results:
        work = self._summary.pop("work", {}) | {"ranks": ranks} | {f"{name}_s": s for name, s in seconds.items()}
        whole = summary.plain(self._summary | {"work": work, "warnings": self._warnings})
        self._writer.summary(whole)
        text = json.dumps(whole, indent=2, allow_nan=False)
        (self.path / "summary.json").write_text(text + "\n", encoding="utf-8")
        results = open_results(self.path)
        write_xdmf(results, self.path / "fields.xdmf")
        return results

    def close(self, failure: BaseException | None) -> None:
        if failure:
            self._log.emit(logging.makeLogRecord({"msg": f"Failed: {failure!s} ({type(failure).__name__})"}))
        log.removeHandler(self._log)
        self._log.close()
