"""Time and peak memory of `cas fit` on a generated log of a million visits, in several date formats.

    python benchmarks/fit_log.py [ROWS]

Each fit is a process of its own, so start-up counts. CPU time and memory need Linux or macOS.
"""

import datetime
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import xlsxwriter

FLAGS = "--time arrival --opens 08:00 --closes 17:00 --slot-minutes 10 --days Mon-Fri --resources 20"
HEADER = ["visit", "patient", "date", "arrival", "unit", "kind", "status"]
START = datetime.datetime(2019, 1, 1)
SPLIT = "--date date --where unit=CT --walk-in kind=walk-in --no-show-status status=no-show --seasons 3"
BOOKED = "--visit visit --booked-on date --walk-in kind=walk-in --type unit"

# label, separator, encoding, the arrival cell, further flags
CASES: list[tuple[str, str, str, Callable[[datetime.datetime], str], str]] = [
    ("2024-03-31 14:30:05", ",", "utf-8", "{:%Y-%m-%d %H:%M:%S}".format, ""),
    ("2024-03-31T14:30:05.123456Z", ",", "utf-8", "{:%Y-%m-%dT%H:%M:%S.%f}Z".format, "--timezone CET"),
    ("03/31/2024 02:30:05 PM", ",", "cp1252", "{:%m/%d/%Y %I:%M:%S %p}".format, ""),
    ("31.03.2024 14.30, UTF-16", "\t", "utf-16", "{:%d.%m.%Y %H.%M}".format, ""),
    ("31-03-2024;14:30:05, all columns", ";", "utf-8-sig", "{:%H:%M:%S}".format, SPLIT),
    ("45382.60422", ",", "utf-8", lambda t: str((t - START) / datetime.timedelta(days=1) + 43466), ""),
    ("with --visit", ",", "utf-8", "{:%Y-%m-%d %H:%M:%S}".format, "--visit visit"),
    ("with --visit, --booked-on, --type", ",", "utf-8", "{:%Y-%m-%d %H:%M:%S}".format, BOOKED),
]


def visits(count: int) -> Iterator[tuple[list[str], datetime.datetime]]:
    draw = random.Random(0)
    for number in range(count):
        moment = START + datetime.timedelta(days=draw.randrange(1826), hours=draw.triangular(6, 19, 10))
        kinds = (
            draw.choice(["CT", "MRI"]),
            draw.choice(["walk-in", "booked"]),
            draw.choice(["seen", "no-show"]),
        )
        yield [str(number), f"P{draw.randrange(10**7)} Müller", f"{moment:%d-%m-%Y}", "", *kinds], moment


def measure(label: str, log: Path, flags: str) -> None:
    command = [sys.executable, "-m", "cas_core", "fit", str(log), *f"{FLAGS} {flags}".split()]
    began = time.perf_counter()
    with subprocess.Popen(
        [*command, "--out", str(log.with_suffix(".yaml"))], stdout=subprocess.DEVNULL
    ) as child:
        if sys.platform == "win32":
            status, cpu, peak = child.wait(), math.nan, math.nan
        else:
            _, status, usage = os.wait4(child.pid, 0)
            cpu = usage.ru_utime + usage.ru_stime
            peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    if status:
        sys.exit(f"the fit of {label} failed")
    seconds, size = time.perf_counter() - began, log.stat().st_size / 2**20
    print(f"{label:<36}{size:>9.0f}{seconds:>9.1f}{cpu:>9.1f}{peak:>9.0f}", flush=True)


def main(count: int) -> None:
    print(f"{count:,} rows of {len(HEADER)} columns")
    print(f"{'arrival':<36}{'file MB':>9}{'seconds':>9}{'CPU s':>9}{'peak MB':>9}")
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log.csv")
        for label, separator, encoding, write, flags in CASES:
            with log.open("w", encoding=encoding) as stream:
                print(*HEADER, sep=separator, file=stream)
                for row, moment in visits(count):
                    stream.write(separator.join([*row[:3], write(moment), *row[4:]]) + "\n")
            measure(label, log, flags)
        log = log.with_suffix(".xlsx")
        with xlsxwriter.Workbook(
            log, {"constant_memory": True, "default_date_format": "d-m-yy h:mm"}
        ) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, HEADER)
            for number, (row, moment) in enumerate(visits(count), 1):
                sheet.write_row(number, 0, [*row[:3], moment, *row[4:]])
        measure("xlsx with date cells", log, "")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
