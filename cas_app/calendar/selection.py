"""Pick one option per date, as cheaply as can be, so that the options' gains add up to what each week needs.

The linear program's solution is whole but for about one date per week. It is rounded, and then improved by
changing one date at a time. An exact integer program gains next to nothing on that, and is far slower.
"""

import numpy as np

from cas_core.model.clinic import Floats, Ints


def select(dates: Ints, costs: Floats, gains: Floats, needed: Floats, most: int) -> Ints | None:
    """The options to take: at most one per date, and about `most` in all. None if none gain enough.

    Option i belongs to the date `dates[i]`, costs `costs[i]` and adds `gains[i, w]` to week w.
    """
    from scipy.optimize import linprog  # slow to import, and a forecast does not need it
    from scipy.sparse import csr_array, vstack

    count, days = len(dates), int(dates.max()) + 1
    per_date = csr_array((np.ones(count), (dates, range(count))))
    relaxed = linprog(
        costs / np.abs(costs).max(),
        vstack([csr_array(-gains.T), per_date, csr_array(np.ones((1, count)))]),
        np.concatenate([-needed, np.ones(days), [most]]),
        options={"presolve": False},
    )
    if relaxed.x is None:
        return None
    # From here on every date has one more option, which is to stay as it is.
    dates, costs = np.append(dates, range(days)), np.append(costs, np.zeros(days))
    gains = np.vstack([gains, np.zeros((days, len(needed)))])
    taken, rounded = count + np.arange(days), np.flatnonzero(relaxed.x > 0.5)
    taken[dates[rounded]] = rounded
    for _ in range(2 * days):
        short = needed - gains[taken].sum(axis=0)
        extra_cost = costs - costs[taken[dates]]
        shortfall = np.maximum(short - gains + gains[taken[dates]], 0).sum(axis=1)
        if (lacking := np.maximum(short, 0).sum()) > 1e-9:
            helps = lacking - shortfall > 1e-9
            if not helps.any():
                return None
            option = np.argmin(np.where(helps, extra_cost / np.maximum(lacking - shortfall, 1e-9), np.inf))
        else:
            allowed = (shortfall <= 1e-9) & ((taken < count).sum() < most or taken[dates] < count)
            option = np.argmin(np.where(allowed, extra_cost, 0))
            if not allowed[option] or extra_cost[option] >= 0:
                break
        taken[dates[option]] = option
    return taken[taken < count]
