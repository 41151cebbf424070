"""A search for a number, where small ones are cheap to try."""

from bisect import bisect_left
from collections.abc import Callable


def least(holds: Callable[[int], bool], low: int, high: int) -> int | None:
    """The least number from `low` to `high` that holds, if all above it do: by doubling, then halving."""
    step = 1
    while low <= high:
        tried = min(low + step - 1, high)
        if holds(tried):
            return low + bisect_left(range(low, tried), True, key=holds)
        low, step = tried + 1, 2 * step
    return None
