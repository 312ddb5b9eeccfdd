"""Schema of a search for the best way to weld a part."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from weldsim.case.readers.units import Unit
from weldsim.case.schema.fields import Flag, Name, Number, Point, Section

Freedom = Literal["order", "direction", "clamps", "release", "preset"]
PresetRange = Annotated[tuple[Point, ...], Field(min_length=2, max_length=2)]


class Limit(Section):
    """The bounds on one value of the summary, in the unit that its key states."""

    at_most: Number | None = Field(None, description="Most that the value may be, in the unit of its key")
    at_least: Number | None = Field(None, description="Least that the value may be, in the unit of its key")

    @model_validator(mode="after")
    def _can_be_met(self) -> "Limit":
        if self.at_most is None and self.at_least is None:
            raise ValueError("has no bound; give at_most, at_least or both")
        if self.at_most is not None and self.at_least is not None and self.at_least > self.at_most:
            raise ValueError("has an at_least above its at_most, which nothing can meet; exchange them")
        return self


class Optimise(Section):
    """The `[optimise]` section."""

    minimise: str | None = Field(
        None,
        description='Dotted key of the summary\'s value that is to be least, like "measures.base.value_mm". Within '
        "abs( ), it is the value's size whatever its sign",
    )
    maximise: str | None = Field(
        None, description='Key of the value that is to be greatest, like "life.cycles", in place of `minimise`'
    )
    limits: dict[str, Limit] = Field(
        {},
        max_length=20,
        description="Bounds on other values of the summary, by their dotted keys. The `tolerance` of each measure "
        "is a limit too",
    )
    vary: tuple[Freedom, ...] = Field(
        ("order", "direction"),
        min_length=1,
        description="What the search may change: the `order` of the passes, the `direction` of each, which `clamps` "
        "are used, the moment of each one's `release`, and its `preset`. Defaults to the first two",
    )
    optional_clamps: Annotated[tuple[Name, ...], Field(min_length=1)] | None = Field(
        None, description='Names of the clamps that may be left off, where `vary` has "clamps". Defaults to all'
    )
    presets: dict[Name, PresetRange] = Field(
        {},
        description='Two ends of the range of a clamp\'s preset, by its name, where `vary` has "preset". Defaults to '
        "from 0 to twice the preset of each clamp that has one",
    )
    runs: Annotated[int, Field(ge=2, le=1000, strict=True)] = Field(
        24, description="Most candidates that are solved, the given one among them. The runs that confirm are extra"
    )
    batch: Annotated[int, Field(ge=1, le=1000, strict=True)] = Field(
        2, description="Number of candidates that are proposed at a time, and so of the ranks or tasks that are busy"
    )
    seed: Annotated[int, Field(ge=0, strict=True)] = Field(0, description="Seed of the search's random choices")
    screening: Annotated[float, Field(ge=0.1, le=1), Unit("")] | None = Field(
        None,
        description="Factor on `mesh.refinement` for the runs of the search. `time.refinement` takes its square. "
        "Defaults to 0.6 for a long transient, and otherwise to 1",
    )
    transient: Flag | None = Field(
        None,
        description="Whether the best of a quick model is confirmed by the transient. By default it is, if that is "
        "estimated to take under 20 minutes a run",
    )

    @field_validator("limits", mode="before")
    @classmethod
    def _joins_dotted_keys(cls, given: Any) -> Any:
        """Accept a key that is not in quotes, which TOML has made into tables within each other."""
        if not isinstance(given, dict):
            return given
        found: dict[str, Any] = {}
        for key, bounds in _flattened(given):
            if not isinstance(bounds, dict):
                raise ValueError(f'gives {key} no bound by name; write it like "life.cycles" = {{ at_least = 1e6 }}')
            found[key] = found.get(key, {}) | bounds
        return found

    @model_validator(mode="after")
    def _has_one_objective(self) -> "Optimise":
        if bool(self.minimise) == bool(self.maximise):
            raise ValueError('needs one of minimise and maximise; give one, like minimise = "residual.out_of_plane_mm"')
        return self


def _flattened(limits: dict[str, Any], within: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in limits.items():
        if isinstance(value, dict) and any(isinstance(each, dict) for each in value.values()):
            yield from _flattened(value, f"{within}{name}.")
        else:
            yield f"{within}{name}", value
