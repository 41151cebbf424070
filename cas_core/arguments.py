"""A public function says what it expects, where a wrong argument would fail deep inside it."""

import inspect
import os
import re
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from cas_core.errors import InputError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_KINDS = {
    "Clinic": "a Clinic, as load_clinic(path) gives",
    "Plan": "a Plan, as plan, evaluate and load_plan give",
    "Forecast": "what forecast or plan_calendar gives",
    "Backtest": "what backtest gives",
    "Review": "what review gives",
    "Run": "what simulate gives",
    "Path": "a path",
    "Callable": "a function of one argument, such as print",
    "Progress": "a function of one argument, such as print",
}
"""By name, since most of these classes cannot be imported from here."""


def checked(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Refuse what does not fit its annotation, if that is one of `_KINDS`, perhaps with `str` or `None`."""
    signature = inspect.signature(function)
    allowed = {name: _names(parameter.annotation) for name, parameter in signature.parameters.items()}

    @wraps(function)
    def check(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        try:
            given = signature.bind(*arguments, **options).arguments
        except TypeError:
            given = {}  # the call itself words that better
        for name, value in given.items():
            kinds = allowed[name] - {"str", "None"}
            if len(kinds) == 1 and kinds <= set(_KINDS) and not allowed[name] & _names_of(value):
                is_short = isinstance(value, str | int | float | None)
                found, wanted = repr(value) if is_short else f"a {type(value).__name__}", _KINDS[kinds.pop()]
                raise InputError(f"{function.__name__}: {name} is {found}, but should be {wanted}")
        return function(*arguments, **options)

    return check


def _names(annotation: Any) -> set[str]:
    """The members of a union, without their modules and their own parameters."""
    text = annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)
    text = re.sub(r"\[.*\]", "", re.sub(r"^(typing\.)?Optional\[(.*)\]$", r"\2 | None", text))
    return {member.strip().rpartition(".")[2] for member in text.split("|")}


def _names_of(value: object) -> set[str]:
    names = {"None"} if value is None else {kind.__name__ for kind in type(value).__mro__}
    names |= {"Callable", "Progress"} if callable(value) else set()
    return names | ({"Path"} if isinstance(value, os.PathLike) else set())
