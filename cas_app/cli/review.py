"""`cas review`: a running plan against the log since it began."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from cas_app.cli.fitting import with_fit_flags
from cas_app.cli.terminal import LogFile, check_out, shipped, status_line


@with_fit_flags(but=("seasons",))
def review(
    plan: Annotated[
        Path, Argument(metavar="PLAN_JSON", help="The running plan's plan.json.", callback=shipped)
    ],
    log: LogFile,
    since: Annotated[str, Option(metavar="DATE", help="The plan's first day, such as 2027-01-04.")],
    options: dict[str, Any],
    out: Annotated[Path | None, Option(metavar="DIR", help="Also write the page and any fix here.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of the text.")] = False,
) -> None:
    """Does a running plan still hold? Promised against delivered, and the smallest fix.

    The plan remembers the options of its fit, and gives the hours, days and resources.
    """
    from cas_app.reports.review import save_review
    from cas_app.review import review

    check_out(out)
    with status_line("review") as status:
        result = review(plan, log, since=since, progress=status, **options)
        text = json.dumps(result.to_dict(), indent=1) if as_json else result.summary()
    print(text)
    if out:
        names = ", ".join(path.name for path in save_review(result, out))
        print(f"Wrote {names} in {out}", file=sys.stderr if as_json else sys.stdout)
