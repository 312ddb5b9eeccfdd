"""A verdict: the question that a case asks, its answer, and the margin. The calculation sheet opens with these."""

from dataclasses import dataclass
from typing import Literal

from weldsim.core.outcome import Summary

Status = Literal["acceptable", "provisional", "not_acceptable", "undecided"]


@dataclass(frozen=True)
class Verdict:
    """The answer to one question. Its texts are sentences, and leave the word "acceptable" to the status."""

    question: str
    meets: bool | None  # whether the criterion is met, or None if the case states none or it cannot be judged
    answer: str
    margin: str
    reservations: tuple[str, ...] = ()  # each input that is missing, or outside a formula's range

    @property
    def status(self) -> Status:
        """The verdict in a word. A criterion that is met with any reservation is only provisionally so."""
        if self.meets is None:
            return "undecided"
        if not self.meets:
            return "not_acceptable"
        return "provisional" if self.reservations else "acceptable"

    def summary(self, key: str) -> Summary:
        """Return it as `verdicts.KEY` of a summary."""
        texts = {"question": self.question, "status": self.status, "answer": self.answer, "margin": self.margin}
        return {"verdicts": {key: texts | {"reservations": list(self.reservations)}}}


def qualified(summary: Summary, warning_count: int) -> Summary:
    """Return a summary in which no verdict is plainly acceptable if any stage of the run has warned."""
    if not (warning_count and "verdicts" in summary):
        return summary
    verdicts = {}
    for key, verdict in summary["verdicts"].items():
        status = "provisional" if verdict["status"] == "acceptable" else verdict["status"]
        verdicts[key] = verdict | {"status": status}
    return summary | {"verdicts": verdicts}
