"""Single cells of a table: words, weekdays and numbers as people write them."""

import functools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

Rows = Iterator[tuple[int, list[str]]]
"""Each row that is not empty, with its line number. Cells may still be padded."""

UNCALCULATED = "#UNCALCULATED!"
"""The text of a workbook's cell that holds a formula and no value."""
UNCALCULATED_HINT = (
    "is a formula without a value; open and save the workbook, so that its formulas get values"
)

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
LANGUAGES = (
    *("en", "nl", "de", "fr", "es", "it", "pt", "ca", "da", "nb", "sv", "fi", "is", "et", "lv", "lt", "pl"),
    *("cs", "sk", "hu", "ro", "sl", "hr", "sr", "bg", "ru", "uk", "el", "tr", "ga", "cy", "af", "id", "ms"),
    *("vi", "th", "hi", "ar", "he", "fa", "ja", "ko", "zh"),
)
"""Those whose names of days and months are read. All of Babel's would take a second to load."""
_TOTAL = re.compile(
    r"\b(?:sub|eind|dag|week)?tota(?:al|len|ls?)\b|^(?:sum|som|all|mean|average|avg|gemiddelde?)\b"
)
_MISSING = {"", "-", "\u2013", "?", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\\n", "nvt", "n.v.t"}
_GROUPED = re.compile(r"[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")


def safe_cell(text: str) -> str:
    """Text for a CSV cell, with an apostrophe in front if a spreadsheet could take it for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in ("\t", "\r") else text


def fold(text: str) -> str:
    """A form in which two spellings of one label are equal: no case, padding, final stop or guard quote."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("\u200b", "")
    return " ".join(text.split()).lstrip("'").rstrip(".:").strip()


def shown(text: str) -> str:
    """A cell for a message: quoted, on one line, and short, since it may come from a patient's row."""
    return repr(text if len(text) <= 40 else f"{text[:37]}...")


def plain(text: str) -> str:
    """As `fold`, and without the accents that people and old systems leave out."""
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", fold(text)))


@functools.cache
def _weekday_names(language: str) -> dict[str, int]:
    """A language's names and abbreviations, and each start of two letters or more that fits one day only."""
    from babel import Locale

    forms = [
        (plain(name), day)
        for context in Locale(language).days.values()
        for width in ("wide", "abbreviated", "short")
        for day, name in context[width].items()
        if len(name) > 1 or not name.isascii()
    ]
    starts = {(name[:length], day) for name, day in forms for length in range(2, len(name))}
    days_with = Counter(start for start, _ in starts)
    return {start: day for start, day in starts if days_with[start] == 1} | dict(forms)


@functools.cache
def _usual_names() -> dict[str, int]:
    return _weekday_names("nl") | _weekday_names("en") | {"weds": 2}


def weekday(text: str) -> int | None:
    """0 for Monday to 6 for Sunday, from an English or Dutch name of two letters or more."""
    return _usual_names().get(plain(text))


def weekdays(labels: Sequence[str]) -> list[int | None]:
    """As `weekday`, in the language that knows most of the labels: "di" is Tuesday, but Sunday after "sa".

    Almost any short word starts a weekday somewhere. So another language must know a long name, or two
    days and half of the words.
    """
    words = [plain(label) for label in labels]
    candidates = {word for word in words if word[:1].isalpha() and not re.search(r"\d\d", word)}

    def known(names: dict[str, int]) -> int:
        return len({names[word] for word in candidates & names.keys()})

    def is_likely(names: dict[str, int]) -> bool:
        has_long_name = any(len(word) > 4 for word in candidates & names.keys())
        return has_long_name or known(names) >= max(2, min(len(candidates) / 2, 4))

    best = _usual_names()
    if known(best) < 7 and not candidates <= best.keys():
        best = max([best, *filter(is_likely, map(_weekday_names, LANGUAGES))], key=known)
    return [best.get(word) for word in words]


def is_total(text: str) -> bool:
    return bool(_TOTAL.search(fold(text)))


def is_missing(text: str) -> bool:
    return fold(text) in _MISSING


def is_error(text: str) -> bool:
    """What a spreadsheet shows for a formula that fails, such as #REF! or #DIV/0!."""
    return bool(re.fullmatch(r"\s*#[A-Z][A-Z/0]+[!?]\s*", text))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The point or comma, if the cells that can be read in only one way agree on it."""
    marks = {
        match[1]
        for cell in cells
        if (match := re.fullmatch(r"[\d., ]*([.,])\d+", fold(cell))) and not _in_doubt(match[0])
    }
    return marks.pop() if len(marks) == 1 else None


def _in_doubt(text: str) -> bool:
    return bool(re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text))


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[.,]?\d[\d., ']*(?:e[-+]?\d+)?", fold(text)))


def number(cell: str, decimal: str | None) -> float:
    """A finite number of 0 or more; else a ValueError that says what is allowed.

    `decimal` settles 1,234 and 1.234. Every other spelling speaks for itself.
    """
    if cell == UNCALCULATED:
        raise ValueError(UNCALCULATED_HINT)
    text = fold(cell)
    if _in_doubt(text) and decimal is None:
        whole = re.sub(r"\D", "", text)
        raise ValueError(f"could have a decimal mark or a thousands mark; write {whole} or {text}0")
    if (grouped := _GROUPED.fullmatch(text)) and not (_in_doubt(text) and grouped[1] == decimal):
        text = text.replace(grouped[1], "")
    if not re.fullmatch(r"\+?(?:\d{1,15}(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d{1,2})?", text):
        raise ValueError("should be a number, 0 or more")
    return float(text.replace(",", "."))


def whole_number(cell: str, decimal: str | None) -> int:
    value = number(cell, decimal)
    if not value.is_integer() or value > 1_000_000:
        raise ValueError("should be a whole number from 0 to 1000000")
    return int(value)
