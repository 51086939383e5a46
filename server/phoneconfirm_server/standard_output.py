"""Standard output that never makes a worker wait, whoever reads it or doesn't."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_OUTPUT, _ERRORS = 1, 2
_unwritten = bytearray()  # the end of a line that was taken only in part
os.register_at_fork(after_in_child=_unwritten.clear)


@contextmanager
def never_waiting() -> Iterator[None]:
    sys.stdout.flush()
    master, blocking = os.getpid(), [each for each in (_OUTPUT, _ERRORS) if os.get_blocking(each)]
    for descriptor in blocking:
        with suppress(OSError):
            if os.isatty(descriptor):  # the shell shares its mode, so we open it anew
                own = os.open(os.ttyname(descriptor), os.O_WRONLY | os.O_NOCTTY)
                os.dup2(own, descriptor)
                os.close(own)
            os.set_blocking(descriptor, False)
    try:
        yield
    finally:
        for descriptor in blocking if os.getpid() == master else ():  # the workers end here too
            os.set_blocking(descriptor, True)


def write(line: str) -> bool:
    """False when there is no room for it: its reader is behind or gone, or its disk is full."""
    try:
        while _unwritten:
            del _unwritten[: os.write(_OUTPUT, _unwritten)]
        data = f"{line}\n".encode()
        _unwritten.extend(data[os.write(_OUTPUT, data) :])
    except OSError:
        return False
    return True
