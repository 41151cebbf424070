"""The words in dates, in the language that a column is written in."""

import functools
import re
from collections.abc import Iterable

from cas_app.files.cells import LANGUAGES, weekday
from cas_core.errors import InputError
from cas_core.model.calendar.spelling import names, words

Vocabulary = dict[str, int]
"""A month's number for its names, and 0 for the other words that a date may hold, such as weekdays."""

_BEFORE_A_TIME = ("t", "at", "of", "om", "um", "a", "as", "la", "las", "alle", "kl", "klo", "o", "godz")


@functools.cache
def _vocabulary(language: str) -> Vocabulary:
    from babel import Locale

    locale = Locale(language)
    contexts = (*locale.months.values(), *locale.days.values())
    texts = [
        name for context in contexts for width in ("wide", "abbreviated") for name in context[width].values()
    ]
    # In a pattern such as "d 'de' MMMM 'de' y", the Latin letters outside quotes are fields.
    texts += [re.sub("'([^']*)'|[a-zA-Z]", r" \1 ", form.pattern) for form in locale.date_formats.values()]
    others = (*words(" ".join(texts)), *_BEFORE_A_TIME)
    return {word: 0 for word in others if word != "p" and not word.isdecimal()} | names(language, "months")


def vocabulary(dates: Iterable[list[str]]) -> Vocabulary:
    """That of the language which knows most words of these dates, beside English and Dutch."""
    dated = (date for date in dates if any(map(str.isdecimal, date)))
    found = {word for date in dated for word in date if not word.isdecimal()}
    if not found - {"t"}:
        return {"t": 0}
    usual = {word: 0 for word in found if weekday(word) is not None} | _vocabulary("nl") | _vocabulary("en")
    if found <= usual.keys():
        return usual
    languages = [usual, *map(_vocabulary, LANGUAGES)]
    most = max(len(found & known.keys()) for known in languages)
    best, *rivals = (known for known in languages if len(found & known.keys()) == most)
    for word in sorted(found):
        if best is not usual and len({known.get(word, 0) for known in (best, *rivals)} - {0}) > 1:
            raise InputError(
                f"'{word}' names another month in one language than in the next, and no other date "
                "settles it; write the months as numbers"
            )
    return best | usual | {word: month for word, month in best.items() if month}
