"""A function's start on Lambda, from the package's first import until its handler is defined.

Nearly all that is made in that time lives as long as the process, so searching it for garbage is wasted work.
Outside Lambda the process is someone else's, and is left alone.
"""

import gc
import os
import random
from importlib import import_module

_KIND = "AWS_LAMBDA_INITIALIZATION_TYPE"


def is_for_snapshot() -> bool:
    """With SnapStart, this start happens once, and every copy of the function resumes from its end."""
    return os.environ.get(_KIND) == "snap-start"


def begin() -> None:
    if _KIND in os.environ:
        gc.disable()


def finish() -> None:
    if _KIND in os.environ:
        gc.freeze()  # or the first collection would search it all, during someone's call
        gc.enable()
    if is_for_snapshot():
        # Our own randomness is the kernel's. botocore spreads its retries with `random`, whose seed copies would share.
        import_module("snapshot_restore_py").register_after_restore(random.seed)
