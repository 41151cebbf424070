"""HTML from the templates: the report, and the parts that the planner page shares with it."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2

from cas_core.result import Plan
from cas_core.version import __version__
from cas_core.views import charts, style

if TYPE_CHECKING:
    from cas_core.simulation.run import Run

_TEMPLATES = Path(__file__).with_name("templates")


def _runs(count: int, most: int) -> list[range]:
    """Split a long side of the timetable evenly, so that each block fits on a page."""
    size = -(-count // -(-count // most))
    return [range(start, min(start + size, count)) for start in range(0, count, size)]


_environment = jinja2.Environment(
    loader=jinja2.FileSystemLoader([_TEMPLATES, _TEMPLATES.parent]),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_environment.globals.update(charts=charts, style=style, runs=_runs, version=__version__)


def render(template: str, **values: Any) -> str:
    return _environment.get_template(template).render(values)


def part(template: str, macro: str, *arguments: Any) -> str:
    return str(getattr(_environment.get_template(template).module, macro)(*arguments))


def report_html(plan: Plan, simulation: "Run | None" = None) -> str:
    """One page that needs no other file."""
    return render("report.html", plan=plan, clinic=plan.clinic, simulation=simulation)
