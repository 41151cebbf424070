"""The words in dates, in the language that a column is written in. The names are Babel's."""

import functools
import re
from collections import Counter
from collections.abc import Iterable

from cas_app.files.cells import LANGUAGES, plain, weekday
from cas_core.errors import InputError

Vocabulary = dict[str, int]
"""A month's number for its names, and 0 for the other words that a date may hold, such as weekdays."""

_BEFORE_A_TIME = ("t", "at", "of", "om", "um", "a", "as", "la", "las", "alle", "kl", "klo", "o", "godz")
_NOT_IN_BABEL = {"nl": {"mrt": 3}, "de": {"mrz": 3, "maerz": 3}}


def words(text: str) -> list[str]:
    """The numbers and words of a date, without case, accents, punctuation, or the "th" of "4th"."""
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er|o|°)(?![a-z])", "", plain(text))
    return re.findall(r"\d+|[^\s\d!-/:-@\[-`{-~\u060c\u200e-\u201f]+", text)


@functools.cache
def _vocabulary(language: str) -> Vocabulary:
    from babel import Locale

    locale = Locale(language)
    months, days = (
        [
            (words(name), number)
            for context in names.values()
            for width in ("wide", "abbreviated")
            for number, name in context[width].items()
        ]
        for names in (locale.months, locale.days)
    )
    # In a pattern such as "d 'de' MMMM 'de' y", the Latin letters outside quotes are fields.
    literals = (re.sub("'([^']*)'|[a-zA-Z]", r" \1 ", form.pattern) for form in locale.date_formats.values())
    others = [word for name, _ in months + days for word in name] + words(" ".join(literals))
    names = {name[-1]: number for name, number in months if not any(map(str.isdecimal, name))}
    starts = {(name[:length], number) for name, number in names.items() for length in range(3, len(name))}
    months_with = Counter(start for start, _ in starts)
    return (
        {word: 0 for word in (*others, *_BEFORE_A_TIME) if word != "p" and not word.isdecimal()}
        | {start: number for start, number in starts if months_with[start] == 1}
        | names
        | _NOT_IN_BABEL.get(language, {})
    )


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
    most = max(len(found & names.keys()) for names in languages)
    best, *rivals = (names for names in languages if len(found & names.keys()) == most)
    for word in sorted(found):
        if best is not usual and len({names.get(word, 0) for names in (best, *rivals)} - {0}) > 1:
            raise InputError(
                f"'{word}' names another month in one language than in the next, and no other date "
                "settles it; write the months as numbers"
            )
    return best | usual | {word: month for word, month in best.items() if month}
