"""Tables of counts with a column per hour or per date, turned into a row per count."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, islice

from cas_app.files.cells import Rows, fold, is_missing, is_number, is_total
from cas_app.files.clock import period
from cas_app.files.dates import is_date, split_stamp
from cas_app.files.log_columns import MAX_ROWS, Table
from cas_core.errors import InputError

HEADINGS, COUNT = "(headings)", "(counts)"
_LOOKED_AT = 200  # rows


def hour_heading(text: str) -> str | None:
    """The time in a heading such as 08:00, 8-9, 8 am, 8, h08 or "Hour 8"."""
    text = fold(text)
    if match := re.fullmatch(r"(?:h|hr|hour|uur|u|x)?[ _]?([01]?\d|2[0-4]|[0-2]\d[0-5]\d|\d[03]0)", text):
        return match[1]
    return text if period(text) or re.fullmatch(r"0[.,]\d{3,}", text) else None


def as_long(table: Table, time: str, date: str | None, others: Sequence[str]) -> tuple[Table, str] | None:
    """The table with columns for the date, the time, COUNT and `others`, and a note; None if not wide."""
    hours = {place: hour for place, cell in enumerate(table.header) if (hour := hour_heading(cell))}
    dates = {place: cell for place, cell in enumerate(table.header) if is_date(cell)}
    if max(len(hours), len(dates)) < 2 or fold(date or time) != fold(time):
        return None
    head = list(islice(table.rows, _LOOKED_AT))
    table.rows = chain(head, table.rows)
    others = [name for name in others if fold(name) != fold(time)]
    own, *kept = (table.place(name) for name in (time, *others))
    labels = [row[own] for _, row in head if not is_missing(row[own]) and not is_total(row[own])]
    per_hour = len(hours) > len(dates)
    headings = hours if per_hour else dates
    cells = [row[place] for _, row in head for place in headings]
    if per_hour:
        fits = not any(re.search("[1-9]", split_stamp(label)[1]) for label in labels)
    else:
        fits = sum(hour_heading(label) is not None for label in labels) > len(labels) / 2
    if not fits or not any(map(is_number, cells)):
        return None
    if per_hour and not any(map(is_date, labels)):
        raise InputError(
            f"the table has a column of counts per time of day, but no dates in '{time}'. Give its column of "
            "dates as --time. If it has none, the columns' means can be a rate table: name that file as "
            "walk_in_rates in a clinic file"
        )
    # A pivot table leaves its zeros blank. In a table that writes them, a blank is a count that is missing.
    body = list(islice(table.rows, MAX_ROWS // len(headings) + 1))
    if len(body) * len(headings) > MAX_ROWS:
        raise InputError(f"the table has more than the limit of {MAX_ROWS:,} counts")
    written = {row[place].strip() for _, row in body for place in headings}
    blank = "" if any(re.fullmatch(r"0([.,]0*)?", cell) for cell in written) else "0"

    def rows() -> Rows:
        for line, row in body:
            label = row[own] if per_hour else hour_heading(row[own]) or row[own]
            for place, heading in headings.items():
                when = [label, heading] if per_hour else [heading, label]
                yield line, [*when, row[place].strip() or blank, *(row[other] for other in kept)]

    note = f"The table has a column of counts per {'time of day' if per_hour else 'date'}"
    note += "; a blank was read as 0." if blank and "" in written else "."
    moments = [time, HEADINGS] if per_hour else [HEADINGS, time]
    return replace(table, header=[*moments, COUNT, *others], rows=rows()), note
