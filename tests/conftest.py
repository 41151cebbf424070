import gc
import signal

import nbval.kernel
import pytest

gc.set_threshold(50_000)  # or else much time goes to searching the libraries' objects for garbage


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c_is_heard():
    """A shell starts a background job with Ctrl-C ignored, and some tests press it."""
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _start_twice(start=nbval.kernel.start_new_kernel, **options):
    """Now and then a new kernel never answers, perhaps as one of its ports was taken. No cell has run yet."""
    try:
        return start(**options)
    except RuntimeError:
        return start(**options)


nbval.kernel.start_new_kernel = _start_twice
