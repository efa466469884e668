"""A briefing as one HTML file that asks for nothing else."""

from base64 import b64encode
from functools import cache
from importlib.resources import files

import jinja2

from dashboard.reports import scales
from dashboard.reports.briefing.document import CAUTION, CAUTION_PAPER, Document


def to_html(document: Document) -> bytes:
    colours = {"colours": scales, "caution": CAUTION, "caution_paper": CAUTION_PAPER}
    return _template().render(document=document, **colours).encode("utf-8")


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["base64"] = lambda content: b64encode(content).decode("ascii")
    source = (files("assets") / "templates" / "briefing.html").read_text("utf-8")
    return environment.from_string(source)
