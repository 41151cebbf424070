"""Dates and time stamps in a column. The whole column decides how each cell is read."""

import datetime
import functools
import re
from collections.abc import Sequence

import numpy as np

from cas_core.errors import InputError
from cas_core.files.cells import fold, shown, weekday

FIRST_YEAR, LAST_YEAR = 1971, 2068  # leaves out 1900, 1970 and 9999, which systems use for "unknown"
_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()
_MONTH_NAMES = (
    "january february march april may june july august september october november december "
    "januari februari maart april mei juni juli augustus september oktober november december"
)
_MONTH = {
    name[:length]: number % 12 + 1
    for number, name in enumerate(_MONTH_NAMES.split())
    for length in range(3, len(name) + 1)
} | {"mrt": 3}
_ORDERS = {"day first": "dmy", "month first": "mdy", "year first": "ymd"}

_TAIL = r"\s*([ap]\.?\s?m\b\.?)?\s*((?:z|utc|gmt|[ecmp][sd]?t|[cew]es?t|bst)?(?:\s?[+-]\d\d?(?::?\d\d)?)?)"
_STAMPS = (
    re.compile(
        rf"(?<!\d)(\d\d?):(\d\d)(?::[0-5]\d(?:[.,:]\d+)?)?(?!\d){_TAIL}(?:\[.*\])?(?![a-z\d:])", re.IGNORECASE
    ),
    re.compile(rf"(?<=[\dm][ T])(\d\d?)[.hu](\d\d)(?:\.\d\d)?{_TAIL}$", re.IGNORECASE),  # 4-3-2024 8.15
    re.compile(rf"(?<=^\d{{8}})[ T]?(\d\d)(\d\d)(?:\d\d)?{_TAIL}$", re.IGNORECASE),  # 20240304T081500
    re.compile(rf"(?<=\d )(\d\d?)()(?=\s*[ap]\.?m){_TAIL}$", re.IGNORECASE),  # 3/4/2024 8 AM
)
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?|\d[.,]\d+[eE]\+?0*4")
_UNIX = re.compile(r"([12]\d{9})(?:\d{3}|\.\d+)?")


def split_stamp(text: str) -> tuple[str, str, str]:
    """A cell's date, its time to the minute, and its zone; each is "" if the cell has none.

    A million stamps share a few thousand dates and times, which are then parsed once each.
    """
    text = text.strip()
    colon = text.find(":")
    if colon < 0 and _SERIAL.fullmatch(text):  # a spreadsheet's count of days
        day, second = divmod(round(float(text.replace(",", ".")) * 86400), 86400)
        return str(day), f"{second // 3600}:{second // 60 % 60:02d}", ""
    for form in _STAMPS[:1] if colon >= 0 else _STAMPS[1:]:
        if match := form.search(text, colon - 2):
            hour, minute, half, zone = match.groups("")
            start, end = match.span()
            return f"{text[:start]} {text[end:]}".strip(), f"{hour}:{minute or '00'}{half}", zone
    if match := _UNIX.fullmatch(text):
        day, second = divmod(int(match[1]), 86400)
        return str(day + 25569), f"{second // 3600}:{second // 60 % 60:02d}", "UTC"
    return text, "", ""


@functools.cache
def zone_offset(zone: str) -> int | None:
    """Minutes ahead of UTC; None for a name such as CST, which stands for several zones."""
    match = re.fullmatch(r"(?:z|utc|gmt)? ?(?:([+-])(\d\d?):?(\d\d)?)?", zone.lower())
    if not match or not zone:
        return None
    return (-1 if match[1] == "-" else 1) * (60 * int(match[2] or 0) + int(match[3] or 0))


def _ordinal(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or len(day) > 2 or len(month) > 9 or not (year + day).isdecimal():
        return None
    full = int(year) if len(year) == 4 else int(year) + (1900 if int(year) > 68 else 2000)
    try:
        date = datetime.date(full, _MONTH.get(month) or int(month), int(day))
    except ValueError:
        return None
    return date.toordinal() if FIRST_YEAR <= full <= LAST_YEAR else None


def _readings(text: str) -> dict[str, int]:
    """The day that `text` means under each order in which it is a date."""
    words = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", fold(text)))
    parts = [word for word in words if word not in ("t", "at", "om", "of") and weekday(word) is None]
    if len(parts) == 1 and re.fullmatch(r"[2-6]\d{4}", parts[0]):
        day = int(parts[0]) + _SERIAL_ZERO
        known = FIRST_YEAR <= datetime.date.fromordinal(day).year <= LAST_YEAR
        return dict.fromkeys(_ORDERS, day) if known else {}
    found = {}
    for name, order in _ORDERS.items():
        fields = parts
        if len(parts) == 1 and len(digits := parts[0]) in (6, 8):  # no separators
            cuts = (len(digits) - 4, len(digits) - 2) if order == "ymd" else (2, 4)
            fields = [digits[: cuts[0]], digits[cuts[0] : cuts[1]], digits[cuts[1] :]]
        if len(fields) == 3 and (ordinal := _ordinal(*(fields[order.index(part)] for part in "ymd"))):
            found[name] = ordinal
    # 2024-03-04 and 4 Mar 2024 mean the same in every column, whatever stands around them.
    plain = any(len(part) == 4 for part in parts) and ("year first" in found or set(parts) & set(_MONTH))
    return dict.fromkeys(_ORDERS, next(iter(found.values()))) if found and plain else found


def date_column(texts: Sequence[str], day_first: bool | None) -> tuple[list[int | None], str | None]:
    """The day number (`date.toordinal`) of each text, and the order used if one had to be chosen."""
    readings = [_readings(text) for text in texts]
    open_to = {
        text: found
        for text, found in zip(texts, readings, strict=True)
        if found and (len(found) < len(_ORDERS) or len(set(found.values())) > 1)
    }
    if not open_to:
        return [found.get("year first") for found in readings], None
    order = _order(open_to, day_first)
    plain = [
        found[order] for text, found in zip(texts, readings, strict=True) if found and text not in open_to
    ]
    swapped = len(plain) > 2 and all(datetime.date.fromordinal(day).day <= 12 for day in plain)
    if swapped and all(datetime.date.fromordinal(found[order]).day > 12 for found in open_to.values()):
        raise InputError(
            f"only dates after the 12th of a month, such as {shown(next(iter(open_to)))}, are left as text: "
            "a spreadsheet has probably swapped day and month in the others; use the original export"
        )
    return [found.get(order) for found in readings], order


def _order(dates: dict[str, dict[str, int]], day_first: bool | None) -> str:
    asked = {True: "day first", False: "month first", None: None}[day_first]
    misfit = {name: next((text for text in dates if name not in dates[text]), None) for name in _ORDERS}
    possible = [
        name for name in _ORDERS if misfit[name] is None and (not asked or name in (asked, "year first"))
    ]
    if not possible:
        causes = (
            f"{shown(str(misfit[name]))} is no date with the {name}"
            for name in _ORDERS
            if name != "year first" and asked in (name, None)
        )
        raise InputError(
            f"{' and '.join(causes)}; "
            + ("check --day-first and --month-first" if asked else "write all dates in one order")
        )
    if "year first" in possible and len(possible) > 1:
        # 24-03-15: taking days for years scatters a log over decades.
        span = {name: np.ptp([found[name] for found in dates.values()]) for name in possible}
        others = min(span[name] for name in possible if name != "year first")
        if others > 5 * span["year first"] + 365:
            return "year first"
        if asked or span["year first"] > 2 * others + 365:
            possible.remove("year first")
    for text, found in dates.items():
        if len({found[name] for name in possible}) > 1:
            meanings = sorted({datetime.date.fromordinal(found[name]).isoformat() for name in possible})
            raise InputError(
                f"{shown(text)} could be {' or '.join(meanings)}, and no other date settles it; "
                "give --day-first or --month-first"
                + (", or write years with four digits" if "year first" in possible else "")
            )
    return possible[0]
