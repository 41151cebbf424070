"""`cas fit`: a visit log becomes a clinic file."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from cas_app.cli.terminal import LogFile
from cas_core.errors import InputError


def _flag(metavar: str, meaning: str) -> Any:
    return Option(metavar=metavar, help=meaning, show_default=False)


def _fit_arguments(
    *,
    time: Annotated[
        str | None, _flag("COL", "The column with the time of arrival, with or without its date.")
    ] = None,
    date: Annotated[str | None, _flag("COL", "The column with the date, if it has its own.")] = None,
    count: Annotated[
        str | None, _flag("COL", "The column with the arrivals, in a table of counts; 1 for none.")
    ] = None,
    where: Annotated[
        list[str] | None, _flag("COL=VALUE", "Use only these rows. Also COL!=VALUE; may be repeated.")
    ] = None,
    day_first: Annotated[bool, Option("--day-first", help="01/02/2024 is 1 February.")] = False,
    month_first: Annotated[bool, Option("--month-first", help="01/02/2024 is January 2.")] = False,
    opens: Annotated[str | None, _flag("HH:MM", "Opening time.")] = None,
    closes: Annotated[str | None, _flag("HH:MM", "Closing time.")] = None,
    slot_minutes: Annotated[int | None, _flag("N", "The length of a slot.")] = None,
    days: Annotated[str | None, _flag("Mon-Fri", "The working days; also Sun-Thu or Mon,Wed,Fri.")] = None,
    resources: Annotated[
        str | None, _flag("N", "Scanners, rooms or staff: one number, or 2,2,2,2,1.")
    ] = None,
    rooms: Annotated[str | None, _flag("NAMES", "Their names, such as CT1,CT2.")] = None,
    visit: Annotated[
        list[str] | None, _flag("COL", "The visit's number: its rows count once. May be repeated.")
    ] = None,
    booked_on: Annotated[
        str | None, _flag("COL", "The column with the day on which a visit was booked.")
    ] = None,
    scheduled: Annotated[
        str | None, _flag("COL", "The appointment's date: for no-shows, and visits to come.")
    ] = None,
    wanted_on: Annotated[str | None, _flag("COL", "The day from which a follow-up is wanted.")] = None,
    duration: Annotated[str | None, _flag("COL", "The column with the minutes that a visit took.")] = None,
    duration_unit: Annotated[str | None, _flag("UNIT", "Its unit: seconds, minutes, hours or days.")] = None,
    start: Annotated[
        str | None, _flag("COL", "When a visit started, for its duration (default: --time).")
    ] = None,
    end: Annotated[str | None, _flag("COL", "When a visit ended, for its duration.")] = None,
    type: Annotated[
        str | None,
        _flag("COL", "The column that sorts patients into waiting lists; --exam is for visit lengths."),
    ] = None,
    exam: Annotated[str | None, _flag("COL", "The column that sorts visits by their length.")] = None,
    sheet: Annotated[
        list[str] | None, _flag("NAME", "A sheet of the workbook, or 'all'. May be repeated.")
    ] = None,
    encoding: Annotated[str | None, _flag("NAME", "The text file's encoding, such as cp1250.")] = None,
    decimal_hours: Annotated[
        bool | None,
        Option(
            "--decimal-hours/--no-decimal-hours", help="8.50 is 08:30; or it is 08:50.", show_default=False
        ),
    ] = None,
    timezone: Annotated[
        str | None, _flag("ZONE", "Convert times that end in Z or +01:00 to this zone.")
    ] = None,
    interval_minutes: Annotated[int | None, _flag("N", "The minutes that a row covers.")] = None,
    stamped: Annotated[str | None, _flag("start|end", "Which end of that period the time is.")] = None,
    walk_in: Annotated[
        list[str] | None, _flag("COL=VALUE", "These rows are walk-ins; the others were booked.")
    ] = None,
    goes_first: Annotated[list[str] | None, _flag("COL=VALUE", "Never sent away, and seen first.")] = None,
    goes_last: Annotated[
        list[str] | None, _flag("COL=VALUE", "Never sent away, and seen in the gaps.")
    ] = None,
    no_show_status: Annotated[
        list[str] | None, _flag("COL=VALUE", "These booked patients did not come.")
    ] = None,
    outside_hours: Annotated[str | None, _flag("drop|requests", "What arrivals out of hours become.")] = None,
    walk_in_share: Annotated[str | None, _flag("SHARE", "Who prefer to walk in; the rest book.")] = None,
    length_factor: Annotated[float | None, _flag("X", "Mean slots a visit: 1.15 if 15% take two.")] = None,
    smooth_minutes: Annotated[float | None, _flag("N", "Smooth the walk-in rates over this time.")] = None,
    keep_all_days: Annotated[bool, Option("--keep-all-days", help="Count empty and cut-off days.")] = False,
    seasons: Annotated[int | None, _flag("N", "Also write a file for each of N groups of weeks.")] = None,
    booking: Annotated[str | None, _flag("RULE", "The desk's rule: earliest, ordered or overflow.")] = None,
    name: Annotated[str | None, _flag("TEXT", "The clinic's name (default: the log's).")] = None,
    requests: Annotated[
        str | None, _flag("N", "Requests a day beyond the log's: one number, or 12,9.5,...")
    ] = None,
    patience_slots: Annotated[
        int | None, _flag("N", "Slots that a walk-in waits (default: 30 minutes).")
    ] = None,
    no_show: Annotated[str | None, _flag("SHARE", "Booked patients who do not come (default 0).")] = None,
    norm_fraction: Annotated[
        str | None, _flag("SHARE", "The norm's share of appointments (default 95%).")
    ] = None,
    within_days: Annotated[int | None, _flag("N", "The norm's working days (default 10).")] = None,
) -> dict[str, Any]:
    """The keyword arguments of `cas.fit`, from its flags: only those that are given."""
    options = dict(locals())
    if day_first and month_first:
        raise InputError("give --day-first or --month-first, not both")
    del options["month_first"]
    options["day_first"] = day_first if day_first or month_first else None
    options["keep_all_days"] = keep_all_days or None
    for key in ("resources", "requests"):
        if "," in (options[key] or ""):
            options[key] = options[key].split(",")
    return {name: value for name, value in options.items() if value is not None}


def with_fit_flags(*, but: tuple[str, ...] = ()) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command the flags of `cas fit`. Its parameter `options` gets them as arguments for `cas.fit`."""
    shared = {
        name: flag for name, flag in inspect.signature(_fit_arguments).parameters.items() if name not in but
    }

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        def run(**given: Any) -> None:
            options = _fit_arguments(**{name: given.pop(name) for name in shared})
            command(**given, options=options)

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
