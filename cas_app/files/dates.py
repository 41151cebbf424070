"""Dates and time stamps in a column. The whole column decides how each cell is read."""

import datetime
import functools
import re
from collections.abc import Sequence

import numpy as np

from cas_app.files.cells import shown
from cas_app.files.clock import DAY, clock_text, period
from cas_app.files.month_names import Vocabulary, vocabulary
from cas_core.errors import InputError
from cas_core.model.calendar.spelling import ORDERS, readings, words

FIRST_YEAR, LAST_YEAR = 1971, 2068  # leaves out 1900, 1970 and 9999, which systems use for "unknown"
_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()

_HALF = r"\s*(?:([ap])(?:\.?\s?m)?\b\.?|h\b|hrs\b|uh?u?r\b)?"
_ZONE = r"\s*((?:z|utc|gmt|[ecmp][sd]?t|[cew]es?t|bst)?(?:\s?[+-]\d\d?(?::?\d\d)?)?)"
_TAIL = rf"{_HALF}{_ZONE}(?:\[.*\]|\s?\b[a-z]+/[a-z_/]+)?"
_WITH_COLON = re.compile(
    rf"(?<![\d+])(\d\d?)(:)(\d\d?)(?::[0-5]?\d(?:[.,:]\d+)?)?(?!\d){_TAIL}(?![a-z\d:])", re.IGNORECASE
)
_WITHOUT_COLON = tuple(
    re.compile(rf"{form}{_TAIL}$", re.IGNORECASE)
    for form in (
        # 4-3-2024 8.15, and the 04-MAR-24 08.15.00.000000 AM and 2024-03-04-08.15.00 of databases
        r"(?:^|(?<=[ T_])|(?<=\d{4}-\d\d-\d\d-))(\d\d?)(\.| ?[hu] ?)(\d\d)(?:\.[0-5]\d[.,]\d+|\.[0-5]\d)?",
        r"(?<=^\d{8})[ T_-]?(\d\d)()(\d\d)(?:\d\d(?:\.\d+)?)?",  # 20240304T081500
        r"(?<=\d[ T_])(\d\d?)()(\d\d)(?:(?<=\d{4})\d\d)?",  # 03/04/2024 0815
        r"(?<=\d )(\d\d?)()()(?=\s*(?:[ap]\.?m|h|u))",  # 3/4/2024 8 AM
    )
)
_USUAL = re.compile(
    r"^(?:(?:(\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[ T])?(\d\d?(?::\d\d|\.\d\d$))(?::[0-5]\d(?:\.\d+)?)?"
    r"( [AP]M)?(Z|\+\d\d:\d\d|(?<=:\d\d:\d\d)-\d\d:\d\d)?)?$",
    re.MULTILINE | re.ASCII,
)
_HOUR = r"\d\d?(?:[:.hu]\d\d)?(?: ?[ap]m)?"
_BAND = re.compile(rf"(?<!\S){_HOUR} ?(?:[-\u2013\u2014]|tot?) ?{_HOUR}$", re.IGNORECASE)
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?|\d[.,]\d+[eE]\+?0*4")
_SERIALS = re.compile(r"(?:\d{5}[.,]\d+(?:\n|\Z))+")
_CLOCK_TEXTS = [clock_text(minute) for minute in range(DAY)]
_UNIX = re.compile(r"(?:/Date\()?([12]\d{9})(?:(?:\d{3}){1,3}|\.\d+)?(?:\)/)?")
_LONGEST = 100  # letters; no stamp has more


def split_usual(texts: Sequence[str], serial_shift: int) -> list[Sequence[str]] | None:
    """`split_stamp` for many cells at once, as dates, times and zones; None unless all have a usual form."""
    joined = "\n".join(texts)
    if joined.count("\n") >= len(texts):
        return None
    if _SERIALS.fullmatch(joined):
        serials = np.array(list(map(float, joined.replace(",", ".").split())))
        days, seconds = np.divmod((serials * 86400).round().astype(int), 86400)
        times = list(map(_CLOCK_TEXTS.__getitem__, (seconds // 60).tolist()))
        return [list(map(str, (days + serial_shift).tolist())), times, [""] * len(texts)]
    if not _USUAL.match(joined) or len(found := _USUAL.findall(joined)) < len(texts):
        return None
    dates, clocks, halves, zones = zip(*found, strict=True)
    return [dates, list(map(str.__add__, clocks, halves)) if any(halves) else clocks, zones]


def split_stamp(text: str, serial_shift: int = 0) -> tuple[str, str, str]:
    """A cell's date, its time to the minute, and its zone; each is "" if the cell has none.

    A million stamps share a few thousand dates and times, which are then parsed once each.
    """
    text = text.strip()
    colon = text.find(":")
    if colon < 0 and _SERIAL.fullmatch(text):  # a spreadsheet's count of days
        day, second = divmod(round(float(text.replace(",", ".")) * 86400), 86400)
        return str(day + serial_shift), f"{second // 3600}:{second // 60 % 60:02d}" if second else "", ""
    if len(text) > _LONGEST:
        return text[:_LONGEST], "", ""
    # In 08.15.00 +01:00, the only colon is the zone's.
    in_zone = colon == len(text) - 3 and text[colon - 3 : colon - 2] in ("+", "-")
    match = _time_without_colon(text) if colon < 0 or in_zone else None
    match = match or (_WITH_COLON.search(text, colon - 2) if colon >= 0 else None)
    if (not match or match.end() < len(text) or "-" in match[5]) and (band := _band(text)):
        return text[: band.start()].strip(), band[0], ""
    if match:
        hour, mark, minute, half, zone = match.groups("")
        start, end = match.span()
        # 8.50 keeps its point, since the column as a whole tells whether that is 08:50 or 08:30.
        mark = "." if mark == "." and not half and match[0].count(".") == 1 and zone == "" else ":"
        return (
            f"{text[:start]} {text[end:]}".strip(),
            f"{hour}{mark}{minute or '00'}{half and half + 'm'}",
            zone,
        )
    if match := _UNIX.fullmatch(text):
        day, second = divmod(int(match[1]), 86400)
        return str(day + 25569), f"{second // 3600}:{second // 60 % 60:02d}", "UTC"
    return text, "", ""


def _band(text: str) -> re.Match[str] | None:
    """A band of hours that ends a cell. After a date, 14:00-05:00 is rather a time with its zone."""
    if not (match := _BAND.search(text, max(len(text) - 24, 0))) or not (times := period(match[0])):
        return None
    start, end, date = times[0], times[1] or DAY, text[: match.start()]
    return match if not date or (start < end and start % 15 == 0 and _is_whole_date(date)) else None


def _time_without_colon(text: str) -> re.Match[str] | None:
    """It must follow a whole date or have a zone, or 4 Mar 2024 would end in 20:24, and 4.03.24 be 04:03."""
    for form in _WITHOUT_COLON:
        match = form.search(text)
        if match and (_is_whole_date(text[: match.start()]) if match.start() else ":" in match[5]):
            return match
    return None


@functools.lru_cache(maxsize=20_000)
def _is_whole_date(text: str) -> bool:
    digits = re.findall(r"\d+", text)
    named = re.search(r"[^\W\d]{3}", text) and not re.search(r"\d[-/.]\d", text)
    return len(digits) >= 3 - bool(named) or [len(part) for part in digits] in ([5], [6], [8])


def is_date(text: str) -> bool:
    """Whether a cell can be read as a date in some order, with or without a time."""
    parts = words(split_stamp(text)[0])
    numbers = [len(part) for part in parts if part.isdecimal()]
    # Judged by its shape first, since an unknown word makes all languages load.
    if len(parts) > 1 and not (2 <= len(numbers) <= 3 and max(numbers) <= 4):
        return False
    try:
        return bool(numbers and _readings(parts, vocabulary([parts])))
    except InputError:  # one month or another
        return True


@functools.cache
def zone_offset(zone: str) -> int | None:
    """Minutes ahead of UTC; None for a name such as CST, which stands for several zones."""
    match = re.fullmatch(r"(?:z|utc|gmt)? ?(?:([+-])(\d\d?):?(\d\d)?)?", zone.lower())
    if not match or not zone:
        return None
    return (-1 if match[1] == "-" else 1) * (60 * int(match[2] or 0) + int(match[3] or 0))


def _readings(date: list[str], names: Vocabulary) -> dict[str, int]:
    """The day that these words mean under each order in which they are a date."""
    if not all(word.isdecimal() or word in names for word in date):
        return {}
    parts = [word for word in date if names.get(word) != 0]
    if len(parts) == 4 and not parts[0].isdecimal():  # "mar" is Tuesday too
        del parts[0]
    if len(parts) == 3 and len(parts[0]) == 4 and not parts[2].isdecimal():  # 2024. gada 5. marts
        parts[1:] = parts[2], parts[1]
    if len(parts) == 1 and re.fullmatch(r"[2-6]\d{4}", parts[0]):
        day = int(parts[0]) + _SERIAL_ZERO
        known = FIRST_YEAR <= datetime.date.fromordinal(day).year <= LAST_YEAR
        return dict.fromkeys(ORDERS, day) if known else {}
    days = readings(parts, names).items()
    found = {order: day.toordinal() for order, day in days if FIRST_YEAR <= day.year <= LAST_YEAR}
    # 2024-03-04 and 4 Mar 2024 mean the same in every column, whatever stands around them.
    named = not all(map(str.isdecimal, parts))
    plain = any(len(part) == 4 for part in parts) and ("year first" in found or named)
    return dict.fromkeys(ORDERS, next(iter(found.values()))) if found and plain else found


def date_column(texts: Sequence[str], day_first: bool | None) -> tuple[list[int | None], str | None]:
    """The day number (`date.toordinal`) of each text, and the order used if one had to be chosen."""
    dates = [words(text) for text in texts]
    names = vocabulary(dates)
    meanings = [_readings(date, names) for date in dates]
    open_to = {
        text: found
        for text, found in zip(texts, meanings, strict=True)
        if found and (len(found) < len(ORDERS) or len(set(found.values())) > 1)
    }
    if not open_to:
        return [found.get("year first") for found in meanings], None
    order = _order(open_to, day_first)
    plain = [
        found[order] for text, found in zip(texts, meanings, strict=True) if found and text not in open_to
    ]
    swapped = len(plain) > 2 and all(datetime.date.fromordinal(day).day <= 12 for day in plain)
    if swapped and all(datetime.date.fromordinal(found[order]).day > 12 for found in open_to.values()):
        raise InputError(
            f"only dates after the 12th of a month, such as {shown(next(iter(open_to)))}, are left as text: "
            "a spreadsheet has probably swapped day and month in the others; use the original export"
        )
    return [found.get(order) for found in meanings], order


def _order(dates: dict[str, dict[str, int]], day_first: bool | None) -> str:
    asked = {True: "day first", False: "month first", None: None}[day_first]
    misfit = {name: next((text for text in dates if name not in dates[text]), None) for name in ORDERS}
    possible = [
        name for name in ORDERS if misfit[name] is None and (not asked or name in (asked, "year first"))
    ]
    if not possible:
        causes = (
            f"{shown(str(misfit[name]))} is no date with the {name}"
            for name in ORDERS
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
