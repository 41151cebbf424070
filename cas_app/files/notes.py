"""What a reader assumed where a file left it a choice, such as which sheet it took."""

import contextlib
import warnings
from collections.abc import Callable, Iterator
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], object] | None] = ContextVar("listener", default=None)


def note(sentence: str) -> None:
    """Tell the user: through the listener of `notes_to`, or else as a Python warning."""
    if listener := _listener.get():
        listener(sentence)
    else:
        warnings.warn(sentence, stacklevel=2)


@contextlib.contextmanager
def notes_to(listener: Callable[[str], object]) -> Iterator[None]:
    """Pass the notes of this thread's readers to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
