"""The `cas` command, which is also `python -m cas_core`."""

import gc
import signal


def main() -> None:
    """While the command loads and after it is done, Ctrl-C ends the process without a traceback."""
    usual = signal.getsignal(signal.SIGINT)
    quiet = signal.SIG_DFL if usual is signal.default_int_handler else usual
    signal.signal(signal.SIGINT, quiet)
    from cas_app import cli

    try:
        signal.signal(signal.SIGINT, usual)
        cli.main()
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    finally:
        signal.signal(signal.SIGINT, quiet)
        gc.freeze()  # or Python would search all of numba's objects for garbage before it ends


if __name__ == "__main__":
    main()
