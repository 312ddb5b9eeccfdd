"""The inputs of a case as its calculation sheet lists them: in groups, each value with where it came from."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import groupby

from weldsim.case.citations import cited_keys
from weldsim.case.echo import Entry, as_text, entries, unit_of
from weldsim.case.provenance import FREE_TEXT, MATERIAL_KEY, holders
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.fields import Table
from weldsim.materials.catalogue import OPTIONAL, library_material
from weldsim.results.report.statements import Line, Summary

# In the order in which a checker meets them. A section that is not named here has a group of its own.
_GROUPS = {
    "Part": ("geometry", "seams", "imperfection", "misalignment"),
    "Flaws": ("crack", "inspection", "survey"),
    "Loads": ("load",),
    "Residual stress": ("residual",),
    "Assessment": ("assessment",),
    "Hardness": ("hardness",),
    "Crack growth": ("growth", "scatter", "fit"),
    "Fatigue with no flaw": ("weld_fatigue", "classical"),
    "Spot welds": ("spots", "spot_forces", "sn_curve", "spot_tests", "notch", "modes"),
    "Material": ("material", "regions"),
    "Process": ("environment", "supports", "clamps", "tacks", "contact", "backing", "steps", "calibrate"),
    "Outputs": ("measures", "probes", "lines"),
    "Numerical settings": ("mesh", "time", "solver"),
}
_DEFAULT = "Default"
_MOST_ROWS = 300  # of a group
_UNBROKEN = 32  # characters, of a key and its value that stay on one line
_MOST_TEXTS = 12  # of a list of names
_MOST_POINTS = 100  # of a table
_CLAUSE_END = re.compile(r"\. |: |; |, (?:which|in place of|like|as|for|by|to|or|and|in) ")
_ITEM = re.compile(
    r"((?!steps\[\d+\]\.[^\[]*$).*\[\d+\]|(?:spots|supports|clamps|tacks|backing|lines|measures)\.[^.]+)\.(.+)"
)


@dataclass(frozen=True)
class Source:
    """Where an input came from."""

    origin: str  # like "Case file" or "Default"
    reference: str = ""  # of a material's property, from the library or from its `sources`
    cited: str = ""  # in `[sources]`
    is_outdated: bool = False  # whether the citation was written for a value that has been replaced

    @property
    def is_default(self) -> bool:
        """Whether the value is a default of which nothing more is said."""
        return self == Source(_DEFAULT)

    @property
    def caveat(self) -> str:
        """What the value is marked with, if its reference is an assumption or ends in one."""
        if self.reference.startswith("Assumed:"):
            return "Assumed"
        return "Partly assumed" if "Assumed:" in self.reference else ""


@dataclass(frozen=True)
class Input:
    """One row of the inputs: a key, or several keys of one section, which then have no `meaning`."""

    key: str
    meaning: str
    text: str
    source: Source


@dataclass(frozen=True)
class Group:
    """The inputs on one subject. `left_out` counts the rows that are too many to list."""

    title: str
    rows: list[Input]
    left_out: int

    @property
    def references(self) -> list[str]:
        """The references of the rows, each once. They are the notes under the group's table."""
        return list(dict.fromkeys(row.source.reference for row in self.rows if row.source.reference))


def input_groups(case: Definition, summary: Summary) -> list[Group]:
    """Return every input that bears on the results, in groups."""
    sources = _Sources(case, summary.get("inputs"))
    titles = {section: title for title, sections in _GROUPS.items() for section in sections}
    grouped: dict[str, list[Entry]] = {title: [] for title in _GROUPS}
    for entry in _listed(case):
        section = list(holders(entry.key))[-1]
        grouped.setdefault(titles.get(section, section.replace("_", " ").capitalize()), []).append(entry)
    groups = []
    for title, members in grouped.items():
        if rows := _joined(_rows(members, sources, case.service_temperature)):
            groups.append(Group(title, rows[:_MOST_ROWS], len(rows[_MOST_ROWS:])))
    return groups


def tabulated_inputs(case: Definition) -> Iterator[Line]:
    """Yield the key and the points of each input that its row gives in short: a property's table, or a long list."""
    for entry in _listed(case):
        if _varies(entry):
            pairs = zip(entry.value.temperature, entry.value.value, strict=True)
            points = [f"{at:g}:\xa0{value:g}" for at, value in pairs]
        elif entry.is_abridged:
            points = [as_text(each) for each in entry.value[: _MOST_POINTS + 1]]
        else:
            continue
        more = "; and more, which are not listed" if len(points) > _MOST_POINTS else ""
        yield ", ".join(filter(None, (entry.key, unit_of(entry.field)))), "; ".join(points[:_MOST_POINTS]) + more


def idle_citations(case: Definition) -> list[Line]:
    """Return each key of `[sources]` that has no value in the case, with its document."""
    return [(written, (case.sources or {})[written]) for written, key in cited_keys(case).items() if key is None]


class _Sources:
    """The source of each key, from the summary's `inputs`. Results that have none do not tell an origin."""

    def __init__(self, case: Definition, inputs: Summary | None) -> None:
        files = inputs["files"] if inputs else []
        self._materials = case.materials
        self._is_recorded = inputs is not None
        self._has_file = any("the case" in each["read_for"] for each in files)
        self._bases = [each["file"] for each in files if "base" in each["read_for"]]
        self._origins = {key: each for each in (inputs["origins"] if inputs else ()) for key in each["keys"]}
        documents = case.sources or {}
        self._cited = {key: (written, documents[written]) for written, key in cited_keys(case).items() if key}

    def of(self, key: str) -> Source:
        """Return the source of a key. A citation of a whole section is not one of the defaults in it."""
        origin = self._origins.get(key)
        source = Source(self._words(origin), self._reference(key, origin))
        is_given = not self._is_recorded or (origin is not None and origin["kind"] not in ("library", "derived"))
        for holder in holders(key):
            if holder in self._cited and (is_given or holder == key):
                written, document = self._cited[holder]
                is_outdated = self._layer(origin) < self._layer(self._origins.get(f"sources.{written}"))
                return replace(source, cited=document, is_outdated=is_outdated and origin is not None)
        return source

    def _reference(self, key: str, origin: Mapping[str, str] | None) -> str:
        """Return the source of a material's key. The library's, of its phases or softening, is of its keys alone."""
        found = MATERIAL_KEY.match(key)
        if not (found and (material := self._materials.get(found[1]))):
            return ""
        name = found[2]
        reference = material.sources.get(name, "")
        if name in OPTIONAL and material.library and self._is_recorded and (origin or {}).get("kind") != "library":
            own = library_material(material.library, asked=[name])["sources"].get(name)
            return "" if own and reference.startswith(own) else reference
        return reference

    def _words(self, origin: Mapping[str, str] | None) -> str:
        if origin is None:
            return _DEFAULT if self._is_recorded else "Not recorded"
        return {
            "case": "Case file" if self._has_file else "Given from Python",
            "base": f"Base file {origin['name']}",
            "override": "Override (--set)",
            "table": f"File {origin['name']}",
            "library": f"Library, {origin['name']}",
            "derived": "Follows from other keys",
        }[origin["kind"]]

    def _layer(self, origin: Mapping[str, str] | None) -> float:
        """Return how deep the layer of an origin lies: the overrides at 0, the case file at 1, and then its bases."""
        if origin and origin["kind"] == "base" and origin["name"] in self._bases:
            return 2 + self._bases.index(origin["name"])
        return {"override": 0, "case": 1}.get(origin["kind"] if origin else "", float("inf"))


def _listed(case: Definition) -> Iterator[Entry]:
    """Yield the entries that are inputs. The rest are words, which the sheet shows elsewhere."""
    for entry in entries(case):
        found = MATERIAL_KEY.match(entry.key)
        if list(holders(entry.key))[-1] not in ("format", *FREE_TEXT) and not (found and found[2] == "sources"):
            yield entry


def _varies(entry: Entry) -> bool:
    return isinstance(entry.value, Table) and len(entry.value.value) > 1


def _rows(members: Iterable[Entry], sources: _Sources, temperature: float) -> Iterator[Input]:
    """Yield a row to each key. A list of names has one, and a property gives its value at `temperature` in °C."""
    for key, alike in groupby(members, lambda entry: re.sub(r"\[\d+\]$", "", entry.key)):
        first, *others = alike
        texts = [each.text for each in (first, *others)]
        text = ", ".join(texts[:_MOST_TEXTS]) + (f", … ({len(texts)} in all)" if len(texts) > _MOST_TEXTS else "")
        if _varies(first):
            table = first.value
            value = f"{table.at(temperature):g} {unit_of(first.field)}".strip()
            span = f"{table.temperature[0]:g} to {table.temperature[-1]:g} °C"
            text = f"{value} at {temperature:g} °C (table, {span})"
        yield Input(key, _meaning(first), text, sources.of(first.key))


def _meaning(entry: Entry) -> str:
    """Return what a key is, as the first clause of its description."""
    return _CLAUSE_END.split(entry.field.description or "")[0].replace("`", "")


def _joined(rows: Iterable[Input]) -> list[Input]:
    """Return the rows with some joined: those of one pass or flaw that have one source, and a section's defaults.

    The defaults come last.
    """
    alike: dict[tuple[str, Source], list[Input]] = {}
    for row in rows:
        item = None if MATERIAL_KEY.match(row.key) else _ITEM.fullmatch(row.key)
        holder = row.key.rpartition(".")[0] if row.source.is_default else row.key
        alike.setdefault((item[1] if item else holder, row.source), []).append(row)
    found = []
    for (key, source), members in alike.items():
        pairs = [f"{each.key.removeprefix(f'{key}.')} = {each.text}" for each in members]
        text = "; ".join(pair.replace(" ", "\xa0") if len(pair) <= _UNBROKEN else pair for pair in pairs)
        found.append(Input(key, "", text, source) if len(members) > 1 else members[0])
    return sorted(found, key=lambda row: row.source.is_default)
