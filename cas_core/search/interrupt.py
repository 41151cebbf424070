"""Ctrl-C, noted so that work can end at a point of its own choice.

Raised at once, it would become a SystemError whenever a kernel is returning.
"""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from cas_core.markov.compiled import compilations


class Interrupt:
    """Notes a first Ctrl-C. A second one is raised."""

    pressed = False

    def __call__(self, *_: object) -> None:
        self.pressed = True
        signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def noting_interrupt(*, shared: bool = True) -> Iterator[Interrupt]:
    """Within the block, Ctrl-C is only noted. An inner block has the outer one's note if that is `shared`."""
    handler = signal.getsignal(signal.SIGINT)
    interrupt = handler if shared and isinstance(handler, Interrupt) else Interrupt()
    ours = threading.current_thread() is threading.main_thread() and handler is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield interrupt
    finally:
        if ours:
            signal.signal(signal.SIGINT, handler)


def clock() -> float:
    """Seconds, without those spent on compiling the kernels."""
    return time.monotonic() - compilations.seconds
