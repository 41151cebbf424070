"""`cas fit`: a visit log becomes a clinic file."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from cas_app.cli.terminal import LogFile


def _flag(metavar: str, meaning: str) -> Any:
    return Option(metavar=metavar, help=meaning, show_default=False)


_MANY, _ROWS = list[str], "COL=VALUE"
_FLAGS: dict[str, tuple[Any, str, str]] = {
    "time": (str, "COL", "The column with the time of arrival, with or without its date."),
    "date": (str, "COL", "The column with the date, if it has its own."),
    "count": (str, "COL", "The column with the arrivals, in a table of counts; 1 for none."),
    "where": (_MANY, _ROWS, "Use only these rows. Also COL!=VALUE; may be repeated."),
    "opens": (str, "HH:MM", "Opening time."),
    "closes": (str, "HH:MM", "Closing time."),
    "slot_minutes": (int, "N", "The length of a slot."),
    "days": (str, "Mon-Fri", "The working days; also Sun-Thu or Mon,Wed,Fri."),
    "resources": (str, "N", "Scanners, rooms or staff: one number, or 2,2,2,2,1."),
    "rooms": (str, "NAMES", "Their names, such as CT1,CT2."),
    "visit": (_MANY, "COL", "The visit's number: its rows count once. May be repeated."),
    "booked_on": (str, "COL", "The column with the day on which a visit was booked."),
    "scheduled": (str, "COL", "The appointment's date: for no-shows, and visits to come."),
    "wanted_on": (str, "COL", "The day from which a follow-up is wanted."),
    "duration": (str, "COL", "The column with the minutes that a visit took."),
    "duration_unit": (str, "UNIT", "Its unit: seconds, minutes, hours or days."),
    "start": (str, "COL", "When a visit started, for its duration (default: --time)."),
    "end": (str, "COL", "When a visit ended, for its duration."),
    "type": (str, "COL", "The column that sorts patients into waiting lists; --exam is for visit lengths."),
    "exam": (str, "COL", "The column that sorts visits by their length."),
    "sheet": (_MANY, "NAME", "A sheet of the workbook, or 'all'. May be repeated."),
    "encoding": (str, "NAME", "The text file's encoding, such as cp1250."),
    "day_first": (bool, "--day-first/--month-first", "01/02/2024 is 1 February; or January 2."),
    "decimal_hours": (bool, "--decimal-hours/--no-decimal-hours", "8.50 is 08:30; or it is 08:50."),
    "timezone": (str, "ZONE", "Convert times that end in Z or +01:00 to this zone."),
    "interval_minutes": (int, "N", "The minutes that a row covers."),
    "stamped": (str, "start|end", "Which end of that period the time is."),
    "walk_in": (_MANY, _ROWS, "These rows are walk-ins; the others were booked."),
    "goes_first": (_MANY, _ROWS, "These are never sent away, and seen first."),
    "goes_last": (_MANY, _ROWS, "These are never sent away, and seen in the gaps."),
    "no_show_status": (_MANY, _ROWS, "These booked patients did not come."),
    "outside_hours": (str, "drop|requests", "What arrivals outside opening hours become (default drop)."),
    "walk_in_share": (str, "SHARE", "The share who prefer to walk in; the rest book (default 1)."),
    "length_factor": (float, "X", "Mean slots per examination: 1.15 if 15% take two."),
    "smooth_minutes": (float, "N", "Smooth the walk-in rates over about this time."),
    "keep_all_days": (bool, "--keep-all-days", "Count empty and cut-off days too."),
    "seasons": (int, "N", "Also write a clinic file for each of N groups of weeks."),
    "booking": (str, "RULE", "The desk's rule: earliest, ordered or overflow."),
    "name": (str, "TEXT", "The clinic's name (default: the log's)."),
    "requests": (str, "N", "Requests a day beyond the log's: one number, or 12,9.5,..."),
    "patience_slots": (int, "N", "Slots that a walk-in waits (default: 30 minutes)."),
    "no_show": (str, "SHARE", "Booked patients who do not come (default 0)."),
    "norm_fraction": (str, "SHARE", "The norm's share of appointments (default 95%)."),
    "within_days": (int, "N", "The norm's working days (default 10)."),
}
"""Each argument of `cas.fit`: its type, what stands for its value (for a switch, its flags), and its help."""


def _parameter(name: str, kind: Any, shown: str, meaning: str) -> inspect.Parameter:
    flag = Option(shown, help=meaning, show_default=False) if kind is bool else _flag(shown, meaning)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, flag]
    )


def with_fit_flags(*, but: tuple[str, ...] = ()) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command the flags of `cas fit`. Its parameter `options` gets those given, for `cas.fit`."""
    shared = {name: _parameter(name, *flag) for name, flag in _FLAGS.items() if name not in but}

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        def run(**given: Any) -> None:
            options = {name: value for name in shared if (value := given.pop(name)) is not None}
            per_day = (name for name in ("resources", "requests") if "," in options.get(name, ""))
            command(**given, options=options | {name: options[name].split(",") for name in per_day})

        flags = [
            flag.replace(kind=flag.KEYWORD_ONLY)
            for own in inspect.signature(command).parameters.values()
            for flag in (shared.values() if own.name == "options" else [own])
        ]
        # typer reads a command's flags from its signature and its annotations.
        run.__name__, run.__doc__ = command.__name__, command.__doc__
        run.__annotations__ = {flag.name: flag.annotation for flag in flags}
        run.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
        return run

    return decorate


@with_fit_flags()
def fit(
    log: LogFile,
    out: Annotated[Path, _flag("CLINIC", "The clinic file to write.")],
    options: dict[str, Any],
    onto: Annotated[Path | None, _flag("CLINIC", "Renew this clinic's demand, and keep its edits.")] = None,
) -> None:
    """Write a clinic file from a visit log or a table of counts.

    A first fit needs --time, --opens, --closes, --slot-minutes, --days and --resources. The file remembers
    its options: with an existing --out, a later export needs none.
    """
    from cas_app import fitting
    from cas_app.fitting.estimate import continued

    fitted = fitting.fit(log, onto=onto or continued(out, options), **options)
    paths = fitted.save(out)
    print(fitted.summary())
    print(f"Wrote {', '.join(map(str, paths))}")
