"""The page's templates, which also see those of the reports."""

from typing import Any

from markupsafe import escape

from cas_app.advice.case import sent_away
from cas_app.files.output_table import level
from cas_app.page.labels import ignored_notes, in_page_words, without_flags
from cas_app.page.state import has_headroom
from cas_app.reports import comparisons, desk, pages
from cas_core.model import scope

_environment = pages._environment.overlay()


def render(template: str, **values: Any) -> str:
    return _environment.get_template(template).render(values)


def part(template: str, macro: str, *arguments: Any) -> str:
    return str(getattr(_environment.get_template(template).module, macro)(*arguments))


def without_commands(html: str) -> str:
    """The reports' parts say which command reckons with an ignored key. The page names its tab."""
    for key in scope.ELSEWHERE:
        (sentence,) = scope.ignored_notes([key])
        for shown in (escape(sentence), _environment.filters["styled"](sentence)):
            html = html.replace(str(shown), str(escape(f"These figures leave out {ignored_notes([key])}.")))
    return html


_environment.globals = pages._environment.globals | {
    "desk": desk,
    "has_headroom": has_headroom,
    "headroom": comparisons.headroom,
    "level": level,
    "sent_away": sent_away,
    "without_commands": without_commands,
    "without_flags": without_flags,
    "worded": in_page_words,
}
