"""What the runs of a sweep have taken from each other, in words."""

from collections import Counter
from collections.abc import Sequence

from weldsim.core.outcome import Summary

STAGE_WORDS = {
    "weld": "the weld",
    "weld_fatigue": "the stresses for the S-N lives",
    "initial_crack": "K of the initial crack",
    "crack_growth": "K of the growing crack",
}
"""The stages that may be in a run's `work.reused`."""


def reuse_sentences(runs: Sequence[Summary]) -> list[str]:
    """Return what was reused, from the `runs` of a sweep's summary."""
    counts = Counter(stage for run in runs for stage in run["reused"])
    finished = sum(run["status"] == "finished" for run in runs)
    if not counts:
        return ["Nothing was reused: each run solved all of its stages."]
    reused = [(words, counts[stage]) for stage, words in STAGE_WORDS.items() if counts[stage]]
    return [f"{count} of {finished} runs reused {words} from another run." for words, count in reused]
