"""What a reader must know if they read nothing else."""

from dataclasses import dataclass, field

from weldsim.results.report.headlines import stated, warnings
from weldsim.results.report.judgements import Judgement, judgements
from weldsim.results.report.statements import CRACK, LIFE, Headline, Summary

_MOST = 4  # headlines
_TONES = ("bad", "wary", "plain")


@dataclass(frozen=True)
class Opening:
    """The box at the top of a report: the verdicts, the leading headlines, and how the run ended."""

    tone: str  # "bad", "wary" or "plain"
    status: str  # the alarms, or else how the run ended
    question: str = ""  # which the headlines answer
    headlines: dict[str, Headline] = field(default_factory=dict)
    judgements: list[Judgement] = field(default_factory=list)
    alarms: list[str] = field(default_factory=list)  # those that no verdict has stated
    detail: str = ""  # of a run that has not finished

    @property
    def answers(self) -> dict[str, Headline]:
        """The headlines that the box states. A verdict has its own numbers, and that on a flaw has the life too."""
        if not self.judgements:
            return self.headlines
        has_flaw = any(each.key == "flaw" for each in self.judgements)
        return {name: each for name, each in self.headlines.items() if name == "Life" and not has_flaw}


def verdict(summary: Summary, steps: list[str], failed: str = "") -> Opening:
    """Return the opening of a run's report. `steps` are those that have finished.

    `failed` says how far a solve that failed had come. Without a verdict in the summary the opening states results
    alone, and never calls a part safe.
    """
    if "warnings" not in summary:
        reached = f'The last step to finish was "{steps[-1]}". ' if steps else ""
        reached += f"A solve failed, and last converged {failed}. " if failed else ""
        detail = f"{reached}What follows goes only as far as it came, with no checks or warnings. See run.log."
        status = "The run has not finished, and has no final result."
        return Opening("bad", status, alarms=[status], detail=detail)
    found = stated(summary)
    heaviest = max((each.weight for each in found.values()), default=0)
    leading = dict([(name, each) for name, each in found.items() if each.weight == heaviest][:_MOST])
    judged = judgements(summary)
    count = len(warnings(summary))
    alarms = [each.alarm for each in found.values() if each.alarm]
    tones = ["bad" if alarms else "wary" if count else "plain", *(each.tone for each in judged)]
    status = " ".join(alarms) or f"The run finished with {counted_warnings(count)}."
    if any(each.status == "not_acceptable" for each in judged):
        alarms = [alarm for alarm in alarms if "not acceptable" not in alarm]
    return Opening(min(tones, key=_TONES.index), status, _question(summary, heaviest), leading, judged, alarms)


def counted_warnings(count: int) -> str:
    """Return a count of warnings in words."""
    return "1 warning" if count == 1 else f"{count or 'no'} warnings"


def _question(summary: Summary, weight: int) -> str:
    """Return the question that the headlines of this weight answer."""
    if weight == LIFE and "survey" in summary:
        return "At which toe or root would a flaw have the shortest life?"
    if weight == LIFE and "life" in summary:
        return "How long does the crack take to grow under the cyclic load?"
    if weight == LIFE and "assessment" in summary:
        return "Where does the crack lie on the failure assessment diagram?"
    if weight >= CRACK and "crack" in summary:
        return "What are the stress intensity factors of the crack?"
    if "spots" in summary or "spot_tests" in summary:
        return "How hard are the spot welds loaded, and what follows for their life?"
    if "modes" in summary:
        return "What are the natural frequencies of the part?"
    if "steps" in summary and weight < CRACK:
        return "What does the process do to the part?"
    return "What is the fatigue life?" if weight == LIFE else "What does the analysis find?"
