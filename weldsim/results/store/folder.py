"""The output folder of a run: its results, its checkpoint, and the files that are made from the results."""

import csv
import json
from collections.abc import Mapping
from pathlib import Path

from weldsim.case.loader import Case
from weldsim.core.checkpointing import State
from weldsim.core.outcome import Summary
from weldsim.core.progress import Stopwatch
from weldsim.results.store.amending import write_summary
from weldsim.results.store.archive import CHECKPOINT, write_run_state
from weldsim.results.store.atomic import replacing, writing
from weldsim.results.store.identity import reannotated
from weldsim.results.store.last_converged import LAST_CONVERGED, reached_by
from weldsim.results.store.previous_run import PreviousRun
from weldsim.results.store.reader import Results, open_results
from weldsim.results.store.recorder import Recorder, case_datasets
from weldsim.results.store.writer import ResultsWriter, origin_of
from weldsim.results.store.xdmf import write_xdmf
from weldsim.results.summaries.tables import tables


class OutputFolder:
    """The files of one run, on rank 0. What its `recorder` is given goes into them."""

    def __init__(self, path: Path, case: Case, digests: Mapping[str, str], earlier: PreviousRun) -> None:
        """Go on with the `earlier` run's results.h5, or begin one. `digests` are of the files that the case reads."""
        self.path = path
        self.earlier = earlier
        self._has_fields = case._definition.needs_mesh
        self._writer = ResultsWriter(path / "results.h5")
        self.recorder = Recorder(self._writer, earlier.saved)
        if not (earlier.saved or earlier.solved):
            self._writer.begin(case.to_dict(), digests)
        elif earlier.restated:
            self._restate(case)
        if earlier.saved and reached_by(open_results(path)):  # the solve that failed is now tried again
            self._writer.drop(LAST_CONVERGED)

    def _restate(self, case: Case) -> None:
        """Give the earlier run's results the title block, the citations and the hashes that its case has now."""
        results = open_results(self.path)
        datasets = case_datasets(reannotated(results.case, case.to_dict()))
        if results.summary and case._accounts.provenance:
            summary = results.summary | {"inputs": case._accounts.provenance}
            datasets["summary"] = (json.dumps(summary, ensure_ascii=False, allow_nan=False), "JSON")
        with writing(self.path):
            (self.path / "report.html").unlink(missing_ok=True)  # which would mark the run as finished
        self._writer.write(datasets)
        self._writer.commit()

    def save(self, work: State, clock: Stopwatch) -> None:
        """Write a checkpoint of the `work`. The results go first: they may be ahead of it, and must never be behind."""
        self._writer.commit()
        results = open_results(self.path)
        ties = {"run": origin_of(self.path / "results.h5")[0], "datasets": results.names}
        state = ties | self.recorder.state() | {"seconds": clock.so_far(), "work": work}
        write_run_state(self.path / CHECKPOINT, state)
        self._write_tables(results, self.recorder.summary)

    def salvage(self) -> None:
        """Keep what had finished before a failure, with its tables and its fields for ParaView."""
        self._writer.commit()
        results = open_results(self.path)
        self._write_tables(results, self.recorder.summary)
        if results.steps or reached_by(results):
            self._write_fields(results)

    def last_converged(self) -> str:
        """Keep what has been written, and return how far a solve that failed had come, or "" if that is not in it."""
        self._writer.commit()
        return reached_by(open_results(self.path))

    def publish(self) -> Results:
        """Write the files that are made from a complete results.h5, unless an earlier run has, and return it."""
        results = open_results(self.path)
        if self.earlier.finished:
            return results
        from weldsim.results.report.page import write_report  # slow to load, and only rank 0 needs it

        (self.path / CHECKPOINT).unlink(missing_ok=True)
        summary = results.summary
        write_summary(self.path, summary)
        self._write_tables(results, summary)
        if self._has_fields:
            self._write_fields(results)
        with replacing(self.path / "report.html") as draft:
            write_report(results, draft)
        return results

    def _write_tables(self, results: Results, summary: Summary) -> None:
        for name, rows in tables(results, summary):
            with replacing(self.path / name) as draft:
                draft.parent.mkdir(exist_ok=True)
                with draft.open("w", encoding="utf-8", newline="") as file:
                    csv.writer(file).writerows(rows)

    def _write_fields(self, results: Results) -> None:
        data = self.path / "fields.h5"
        index = self.path / "fields.xdmf"
        with writing(data, data, index):
            write_xdmf(results, index)
