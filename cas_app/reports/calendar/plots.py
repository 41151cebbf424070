"""A calendar's course in matplotlib, for notebooks."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from cas_app.calendar.result import ListForecast
from cas_app.reports.style import COLOURS


def plot_calendars(lists: Mapping[str, ListForecast]) -> Figure:
    """The waiting list with its band, and the weekly share in time, for some forecasts by name."""
    figure, (waiting, in_time) = plt.subplots(1, 2, figsize=(10, 3.4), layout="constrained", sharex=True)
    looks = zip(COLOURS.values(), ("-", "--", ":", "-.") * 2, strict=True)
    for (name, each), (colour, dashes) in zip(lists.items(), looks, strict=False):
        days = date2num(each.dates)
        starts = date2num(each.calendar.start) + 7 * np.arange(len(each.weeks) + 1)
        waiting.fill_between(days, each.waiting_low, each.waiting_high, color=colour, alpha=0.15, linewidth=0)
        waiting.plot(days, each.waiting, dashes, color=colour, label=name)
        levels = np.where([week.is_closed for week in each.weeks], np.nan, each.service_level_per_week)
        in_time.stairs(levels, starts, baseline=None, color=colour, linestyle=dashes, linewidth=1.5)
        in_time.axhline(each.norm.fraction, color="#888888", linewidth=0.8, zorder=0)
    waiting.set(title="Patients waiting, with a 90% band", ylim=(0, None))
    waiting.legend(frameon=False)
    in_time.set(title="In time, by the week of the request, and the norm", ylim=(-0.03, 1.03))
    in_time.yaxis.set_major_formatter(PercentFormatter(1))
    in_time.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=8))
    in_time.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
    return figure
