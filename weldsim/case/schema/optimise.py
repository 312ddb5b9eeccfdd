"""Schema of a search for the best way to weld a part."""

from pydantic import Field

from weldsim.case.schema.fields import Section


class Optimise(Section):
    """The `[optimise]` section."""

    minimise: str | None = Field(None, description="Dotted key of the summary's value that is to be least")
    vary: tuple[str, ...] = Field(("order", "direction"), description="What the search may change")
