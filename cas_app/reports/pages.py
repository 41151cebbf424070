"""HTML from the templates: the report, the desk sheet, and the parts that the planner page shares with it."""

import datetime
import re
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from cas_app.advice import words
from cas_app.advice.case import Case
from cas_app.files.output_table import Alarm
from cas_app.files.rounds import STAR
from cas_app.reports import charts, comparisons, desk, grid, layouts, style, wording
from cas_core.model.plan import Plan
from cas_core.version import __version__

_TEMPLATES = Path(__file__).with_name("templates")


_environment = jinja2.Environment(
    loader=jinja2.FileSystemLoader([_TEMPLATES, _TEMPLATES.parent, _TEMPLATES.parents[1] / "page/templates"]),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_environment.globals.update(
    grid=grid, charts=charts, style=style, layouts=layouts, words=words, STAR=STAR, version=__version__
)
_environment.tests["alarm"] = lambda cell: isinstance(cell, Alarm)


def _styled(text: str) -> Markup:
    """A sentence as HTML, with **stress** and `code`."""
    return Markup(
        re.sub(r"`(.+?)`", r"<code>\1</code>", re.sub(r"\*\*(.+?)\*\*", r"<b>\1</b>", str(escape(text))))
    )


_environment.filters["styled"] = _styled


def render(template: str, **values: Any) -> str:
    return _environment.get_template(template).render(values)


def part(template: str, macro: str, *arguments: Any) -> str:
    return str(getattr(_environment.get_template(template).module, macro)(*arguments))


def _document(template: str, plan: Plan, **values: Any) -> str:
    return render(
        template, plan=plan, clinic=plan.clinic, date=datetime.date.today(), wording=wording, **values
    )


def report_html(case: Case) -> str:
    """The report for a department head, in one file that needs no other."""
    return _document("report.html", case.plan, case=case, comparisons=comparisons)


def desk_html(plan: Plan) -> str:
    """The sheet for the booking desk: the places and the rules, on one A4."""
    return _document("desk.html", plan, desk=desk, layout=layouts.on_one_page(plan))
