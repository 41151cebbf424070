"""The page's templates, which also see those of the reports."""

from typing import Any

from cas_app.advice.case import sent_away
from cas_app.page.labels import in_page_words
from cas_app.reports import pages, table

_environment = pages._environment.overlay()
_environment.globals = pages._environment.globals | {
    "level": table.level,
    "sent_away": sent_away,
    "worded": in_page_words,
}


def render(template: str, **values: Any) -> str:
    return _environment.get_template(template).render(values)


def part(template: str, macro: str, *arguments: Any) -> str:
    return str(getattr(_environment.get_template(template).module, macro)(*arguments))
