"""What the pages share: the templates, the figures' style, and the inputs as text."""

import warnings
from collections.abc import Iterable
from typing import Any

import matplotlib
from jinja2 import Environment, PackageLoader, StrictUndefined

from weldsim.case.echo import echo
from weldsim.case.schema.definition import Definition
from weldsim.results.report.plots import STYLE, Picture
from weldsim.results.report.typesetting import breakable, css_text, dotted, fitting_scale, typeset


def render(template: str, **values: Any) -> bytes:
    """Return a template filled with `values`, which are escaped, as UTF-8."""
    templates = Environment(
        loader=PackageLoader("weldsim.results", "report"), autoescape=True, undefined=StrictUndefined
    )
    templates.filters |= {"typeset": typeset, "breakable": breakable, "dotted": dotted, "css_text": css_text}
    templates.filters["fitting_scale"] = fitting_scale
    return templates.get_template(template).render(values).encode(errors="replace")  # a folder's name may be no text


def drawn(pictures: Iterable[Picture]) -> list[Picture]:
    """Draw figures in the report's style, and return them. Give a generator, so that they are made within it."""
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it is the browser that draws the text
        return list(pictures)


def inputs_of(case: Definition) -> dict[str, str]:
    """Return each input of a case as text with its unit, by its key. Of the free text, only the title is kept."""
    words = ("assumptions", "sheet.", "sources.")
    return {key: text for key, text in echo(case) if not key.startswith(words) and ".sources." not in key}
