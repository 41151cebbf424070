"""Single cells of a table: words, weekdays and numbers as people write them."""

import re
import unicodedata
from collections.abc import Iterable

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_WEEKDAY_NAMES = (
    "monday tuesday wednesday thursday friday saturday sunday "
    "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag"
)
_WEEKDAY = {
    name[:length]: number % 7
    for number, name in enumerate(_WEEKDAY_NAMES.split())
    for length in range(2, len(name) + 1)
} | {"weds": 2}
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


def weekday(text: str) -> int | None:
    """0 for Monday to 6 for Sunday, from an English or Dutch name of two letters or more."""
    return _WEEKDAY.get(fold(text))


def is_total(text: str) -> bool:
    return bool(_TOTAL.search(fold(text)))


def is_missing(text: str) -> bool:
    return fold(text) in _MISSING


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
