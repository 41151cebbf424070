"""What `fit` returns."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from cas_app.files.atomic import write_files
from cas_app.files.clinic_file import clinic_text
from cas_core.errors import InputError
from cas_core.model.appointments import AppointmentType
from cas_core.model.clinic import Clinic


@dataclass(frozen=True, repr=False)
class Fit:
    """A clinic fitted from a log, with an account of the log. It holds no row of it."""

    clinic: Clinic
    seasons: dict[str, Clinic]
    """A clinic per season, from quiet to busy, by a label such as "weeks 1-9, 44-52". Empty if not asked."""
    source: Path
    rows_used: int
    rows_dropped: dict[str, int]
    """By reason."""
    days_used: list[str]
    """Dates, as 2024-03-31."""
    days_dropped: dict[str, list[str]]
    """Dates by reason."""
    assumed: dict[str, str]
    """The clinic's fields that came from neither the log nor an option, and what was assumed for each."""
    notes: list[str]
    warnings: list[str]
    access_days: dict[int, int] = field(default_factory=dict)
    """With `booked_on`: the booked patients, by the working days that they waited."""

    def summary(self) -> str:
        """What was used, dropped, assumed and found suspect."""
        clinic = self.clinic
        rows, days = sum(self.rows_dropped.values()), sum(map(len, self.days_dropped.values()))
        lines = [
            f"Fitted from {self.source.name}, {self.days_used[0]} to {self.days_used[-1]}.",
            f"Rows: {self.rows_used:,} used, {rows:,} dropped",
            *(f"  {count:,} {reason}" for reason, count in self.rows_dropped.items()),
            f"Days: {len(self.days_used):,} used, {days:,} dropped",
            *(f"  {len(dates):,} {reason}: {_some(dates)}" for reason, dates in self.days_dropped.items()),
            *self.notes,
            f"{'Per day':<10}" + "".join(f"{day:>9}" for day in clinic.day_labels),
            _line("Walk-ins", clinic.walk_ins_per_slot.sum(axis=1)),
            *(
                _line("  also", map(sum, group.walk_in_rates), f"{group.name}: goes {group.goes}")
                for group in clinic.must_see
            ),
            _line("Requests", clinic.appointment_requests),
            *(_line("  also", kind.appointment_requests, _about(kind)) for kind in clinic.appointment_types),
            f"Load: {clinic.load:.1%} of the open places",
            *(
                f"Season {number}: load {season.load:.1%}, margin {season.margin or 0:.1%}, {label}"
                for number, (label, season) in enumerate(self.seasons.items(), 1)
            ),
            *(["Assumed, not in the log:"] if self.assumed else []),
            *(f"  {text}" for text in self.assumed.values()),
            *(f"Warning: {warning}" for warning in self.warnings),
        ]
        return "\n".join(
            textwrap.fill(line, 105, subsequent_indent="    ", break_on_hyphens=False) for line in lines
        )

    def __repr__(self) -> str:
        return self.summary()

    def save(self, path: str | Path) -> list[Path]:
        """Write the commented clinic file, and beside it NAME_season_1.yaml and so on. Returns the paths."""
        path = Path(path)
        if not path.name or path.is_dir():
            raise InputError(f"{path} is a folder; give a file name such as clinic.yaml")
        if path.suffix.lower() not in (".yaml", ".yml", "") or (
            path.exists() and self.source.exists() and path.samefile(self.source)
        ):
            raise InputError(
                f"{path}: a clinic file is YAML and must not replace the log; use a name such as clinic.yaml"
            )
        marks = {key: f"ASSUMED: {text}" for key, text in self.assumed.items()}
        texts = {path: clinic_text(self.clinic, {"": self.summary(), **marks})}
        for number, (label, clinic) in enumerate(self.seasons.items(), 1):
            heading = f"Season {number} of {len(self.seasons)}: ISO {label}. {path.name} describes the log."
            texts[path.with_stem(f"{path.stem}_season_{number}")] = clinic_text(
                clinic, {"": heading, **marks}
            )
        write_files({file: text.encode(errors="replace") for file, text in texts.items()})
        return list(texts)


def _line(label: str, rates: Iterable[float], remark: str = "") -> str:
    return f"{label:<10}{''.join(f'{rate:9.2f}' for rate in rates)}  {remark}".rstrip()


def _about(kind: AppointmentType) -> str:
    no_show = "" if kind.no_show is None else f", {kind.no_show:.1%} no-shows"
    margin = "" if kind.margin is None else f", margin {100 * kind.margin:g}%"
    return f"{kind.name}: {kind.slots} slot{'s' * (kind.slots > 1)}{no_show}{margin}"


def _some(dates: list[str], most: int = 8) -> str:
    return ", ".join(dates if len(dates) <= most else [*dates[: most - 2], "...", dates[-1]])
