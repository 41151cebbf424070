"""A method's name and settings, and the operators that they stand for."""

from collections.abc import Callable
from functools import partial
from random import Random
from typing import NamedTuple, Self

from cas_core.errors import InputError
from cas_core.markov.day import Places
from cas_core.model.fields import suggest
from cas_core.search.settings import Settings
from cas_core.search.thesis import local_search

CYCLE_RULES = ("H1", "H2", "CE")
CYCLE_SEARCHES = ("LS-CC", "LS-STEP")
DAY_RULES = ("H3", "H4", "B1", "B2", "B3", "CE")
DAY_SEARCHES = ("LS-RS", "LS-GA", "LS-KK", "LS-KK-FULL", "LS-SA", "LS-TS")


class Method(NamedTuple):
    """A combination of the thesis's parts."""

    cycle_rule: str
    day_rule: str
    cycle_search: str | None
    day_search: str | None

    @classmethod
    def parse(cls, name: str) -> Self:
        parts = [part.strip() for part in name.upper().split("+")]
        known = ("best", *CYCLE_RULES, *CYCLE_SEARCHES, *DAY_RULES, *DAY_SEARCHES)
        for part in parts:
            if part not in known:
                hint = "'best' stands alone" if part == "BEST" else suggest(part, known)
                raise InputError(f"method is '{name}', with the unknown part '{part}'; {hint}")
        if "H3" in parts and "H4" in parts:  # Heuristic 4 always ends with Heuristic 3
            parts.remove("H3")

        def take(choices: tuple[str, ...]) -> str | None:
            found = next((choice for choice in choices if choice in parts), None)
            return found and parts.pop(parts.index(found))

        cycle_rule, day_rule = take(CYCLE_RULES), take(DAY_RULES)
        cycle_search = None if cycle_rule == "CE" else take(CYCLE_SEARCHES)
        day_search = None if day_rule == "CE" else take(DAY_SEARCHES)
        if cycle_rule is None or day_rule is None or parts:
            raise InputError(
                f"method is '{name}': it should be 'best', or join with '+' one cycle rule "
                f"({', '.join(CYCLE_RULES)}) and one day rule ({', '.join(DAY_RULES)}). A rule other than CE "
                f"may get one search: {' or '.join(CYCLE_SEARCHES)} for the cycle, and for the day one of "
                f"{', '.join(DAY_SEARCHES)}"
            )
        return cls(cycle_rule, day_rule, cycle_search, day_search)

    def __str__(self) -> str:
        """As in the thesis's appendices: H1+H3+LS-CC+LS-RS, but H1+LS-CC+CE."""
        middle = (self.day_rule, self.cycle_search)
        parts = (
            self.cycle_rule,
            *(middle if self.day_rule in ("H3", "H4") else middle[::-1]),
            self.day_search,
        )
        return "+".join(filter(None, parts))

    def improver(
        self, settings: Settings, places_per_day: int, random: Random
    ) -> Callable[[local_search.Cost, Places, Places], Places] | None:
        """The day search with its settings. The thesis draws 10 schedules on small days and 75 on large."""
        size = 10 if places_per_day <= 16 else 75
        neighbours = settings.neighbours or size
        searches: dict[str | None, Callable[..., Places]] = {
            "LS-RS": partial(local_search.random_search, random=random, neighbours=neighbours),
            "LS-GA": partial(
                local_search.genetic_search,
                random=random,
                population=settings.population or size,
                survivors=settings.survivors,
                generations=settings.generations,
            ),
            "LS-KK": local_search.kaandorp_koole,
            "LS-KK-FULL": partial(local_search.kaandorp_koole, full=True),
            "LS-SA": partial(
                local_search.annealing, random=random, steps=10 * neighbours, temperature=settings.temperature
            ),
            "LS-TS": partial(local_search.tabu_search, tabu_length=settings.tabu_length),
        }
        return searches.get(self.day_search)
