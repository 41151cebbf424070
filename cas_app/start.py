"""The process of the `cas` command, before anything slow is imported."""

import gc
import signal
import sys
import time

_SHORT = 10
"""Seconds of CPU."""


def main() -> None:
    """While the command loads and after it is done, Ctrl-C ends the process without a traceback."""
    usual = signal.getsignal(signal.SIGINT)
    quiet = signal.SIG_DFL if usual is signal.default_int_handler else usual
    signal.signal(signal.SIGINT, quiet)
    _spare_modules()
    from cas_app import cli

    try:
        signal.signal(signal.SIGINT, usual)
        cli.main()
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    finally:
        signal.signal(signal.SIGINT, quiet)
        gc.freeze()  # Python looks for garbage once more as it ends


def _spare_modules() -> None:
    """Look for no garbage among what exists after an import: that takes a seventh of a small plan's time.

    It also spares the search that was under way, so a command that goes on for long looks everywhere again.
    """
    known = 0

    def after_collecting(phase: str, _: object) -> None:
        nonlocal known
        if time.process_time() > _SHORT:
            gc.unfreeze()
        elif phase == "stop" and len(sys.modules) > known:
            known = len(sys.modules)
            gc.freeze()

    gc.callbacks.append(after_collecting)
