"""`cas backtest`: replay a log's own arrivals on plans made from its past."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from cas_app.cli.fitting import with_fit_flags
from cas_app.cli.terminal import LogFile, check_out, status_line
from cas_core.errors import InputError


@with_fit_flags(but=("seasons",))
def backtest(
    log: LogFile,
    options: dict[str, Any],
    train_weeks: Annotated[int, Option(metavar="N", help="The weeks that each plan is fitted on.")] = 26,
    test_weeks: Annotated[int, Option(metavar="N", help="The weeks that each plan is in force.")] = 13,
    margin: Annotated[
        str | None, Option(metavar="SHARE", help="A margin to try. By default each fit derives its own.")
    ] = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="For the search of each plan.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="For what the log does not say, such as no-shows.")] = 0,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Also write the plot, a report and the table here.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of the table.")] = False,
) -> None:
    """Would the plans have held? Fit on a log's past, plan, and replay the weeks that followed."""
    from cas_app.replay import backtest

    check_out(out)
    if out and log.resolve() == (out / "backtest.csv").resolve():
        raise InputError(f"--out is {out}, where backtest.csv would replace the log; give another folder")
    try:
        with status_line("backtest") as status:
            result = backtest(
                log,
                train_weeks=train_weeks,
                test_weeks=test_weeks,
                margin=margin,
                time_limit=time_limit,
                seed=seed,
                progress=status,
                **options,
            )
    except KeyboardInterrupt:
        sys.exit("Interrupted; nothing was written.")
    print(json.dumps(result.to_dict(), indent=1) if as_json else result.summary())
    if out:
        from cas_app.reports.backtest import save_backtest

        names = ", ".join(path.name for path in save_backtest(result, out))
        print(f"Wrote {names} in {out}", file=sys.stderr if as_json else sys.stdout)
    elif not as_json:
        print("For the plot and a report, add --out DIR.", file=sys.stderr)
