"""Where the workers keep their metrics: in a temporary folder, which a cleaner may empty and a disk may fill."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from secrets import token_hex

_VARIABLE = "PROMETHEUS_MULTIPROC_DIR"
# The files are mapped into memory, and a write to one for which the disk has no room kills the process.
_LEAST_FREE_BYTES = 1024 * 1024

_marks: dict[int, Path] = {}  # by process, a file older than its others. While that is there, so are they


@contextmanager
def temporary_folder() -> Iterator[None]:
    folder = os.environ[_VARIABLE] = tempfile.mkdtemp(prefix="phoneconfirm-metrics-")
    from prometheus_client import values  # which reads the variable as it is imported

    # Under a new name, the library starts new files. Prometheus takes the fall to zero for a restart.
    values.ValueClass = values.MultiProcessValue(_writer)  # type: ignore[no-untyped-call]
    master = os.getpid()
    try:
        yield
    finally:
        if os.getpid() == master:  # the workers end here too
            shutil.rmtree(folder, ignore_errors=True)


def _writer() -> str:
    """The name of this process's files. The library asks before every write."""
    try:
        disk = os.statvfs(_marks[os.getpid()])
    except (KeyError, FileNotFoundError):
        _marks[os.getpid()] = mark = _new_mark()
        disk = os.statvfs(mark)
    if disk.f_blocks and disk.f_bavail * disk.f_frsize < _LEAST_FREE_BYTES:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    return _marks[os.getpid()].name


def _new_mark() -> Path:
    folder = Path(os.environ[_VARIABLE])
    with suppress(FileExistsError):
        folder.mkdir(0o700, parents=True)
    if folder.lstat().st_uid != os.geteuid():  # anyone can take a name that has come free in /tmp
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    (mark := folder / token_hex(8)).touch()
    return mark
