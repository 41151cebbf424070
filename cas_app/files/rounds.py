"""A list's order as lettered rounds, which is how files store it and people read it."""

from string import ascii_uppercase

import numpy as np

from cas_core.model.blueprint import ListPlaces, Order

STAR = "*"
"""Follows the letter of a round of overflow places."""


def letter(number: int) -> str:
    """From 0: A to Z, then AA and on."""
    return (letter(number // 26 - 1) if number >= 26 else "") + ascii_uppercase[number % 26]


def rounds(own: ListPlaces) -> list[dict[str, Order]]:
    """Per day, the slots of each round. They fill in this order, and each of them earliest first.

    The letters of the overflow come after those of any day's regular places, so a letter means one thing.
    """
    if own.is_earliest_first:
        return [{"": order} for order in own.order]
    tiers = [own.tiers(day) for day in range(len(own.order))]
    regular = [
        int((np.cumsum(list(map(len, day))) <= k).sum()) for day, k in zip(tiers, own.regular, strict=True)
    ]
    return [
        {
            letter(n) if n < count else letter(max(regular) + n - count) + STAR: tier
            for n, tier in enumerate(day)
        }
        for day, count in zip(tiers, regular, strict=True)
    ]
