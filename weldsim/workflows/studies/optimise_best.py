"""best.toml: the case as the user wrote it, with the best way to weld it in place of the given one."""

import json
import shutil
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from weldsim.case.inputs import input_files
from weldsim.case.loader import Case, given_keys, load_case
from weldsim.case.optimise_writing import case_text, copies_of, repointed
from weldsim.case.provenance import Layers
from weldsim.case.readers.text import read_text
from weldsim.core.errors import CaseError
from weldsim.core.files import require_unread
from weldsim.results.store.atomic import replacing
from weldsim.workflows.studies.candidates import Candidate, Space
from weldsim.workflows.studies.candidates_steps import rewritten

NAME = "best.toml"


@dataclass(frozen=True)
class Written:
    """A checked case, beside its keys as they were given."""

    case: Case
    keys: dict[str, Any]  # in the user's units, with any base and overrides folded in
    folder: Path  # from which its files are named
    text: str  # of its file, or ""

    @classmethod
    def read(cls, source: Case | Path | Mapping[str, Any], overrides: Mapping[str, Any] | None) -> "Written":
        """Load a case as `load_case` does. It is read once, as its file may be edited while the search runs."""
        if isinstance(source, Case):
            source = source.to_dict()
        case = load_case(source, overrides)
        folder = source.parent if isinstance(source, Path) else Path()
        keys = given_keys(source, overrides, case._source, folder, Layers())
        return cls(case, keys, folder.absolute(), read_text(source) if isinstance(source, Path) else "")


def write_best(written: Written, space: Space, best: Candidate, heading: Sequence[str], output: Path) -> None:
    """Write best.toml, with copies of the files that it names, and make sure that it is the case that was solved."""
    definition = written.case._definition
    solved, _ = rewritten(definition, written.case.to_dict(), space, best)
    keys, origins = rewritten(definition, written.keys, space, best)
    inputs = input_files(written.case)
    earlier = definition.residual.results if definition.residual else None
    if earlier:  # another run's results are large, and stay where they are
        keys["residual"]["results"] = earlier
    places = copies_of([each for each in inputs if each.is_file() and each.suffix not in (".toml", ".h5")])
    require_unread([output / place for place in places.values()], inputs)
    for file, place in places.items():
        (output / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, output / place)
    expected = repointed(load_case(solved).to_dict(), Path(), places)
    own = repointed(keys, written.folder, places)
    copies = {(output / place).absolute().resolve(): place for place in places.values()}
    for form, source in ((own, written.text), (own, ""), (expected, "")):  # each less like the user's than the last
        text = case_text(form, heading, source, origins)
        with replacing(output / NAME) as draft:
            draft.write_text(text, encoding="utf-8")
        with suppress(CaseError, tomllib.TOMLDecodeError):
            found = repointed(load_case(output.resolve() / NAME).to_dict(), Path(), copies)
            if json.dumps(found, sort_keys=True) == json.dumps(expected, sort_keys=True):
                return
    with replacing(output / NAME) as draft:  # a file has changed meanwhile, or cannot be moved
        draft.write_text(case_text(solved, heading), encoding="utf-8")
