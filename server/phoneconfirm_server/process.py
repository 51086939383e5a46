"""What must be so before the server's other modules are imported."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gevent import monkey


@contextmanager
def prepared() -> Iterator[None]:
    # ssl and psycopg choose how to wait as they are imported. What gunicorn's master needs as it is, for its signals
    # and its children, each worker patches for itself.
    monkey.patch_all(queue=False, os=False, signal=False, subprocess=False)
    warnings.filterwarnings("ignore", "Patching more than once")
    _do_without_a_hidden_home()
    from phoneconfirm_server.metric_files import temporary_folder

    with temporary_folder():
        yield


def _do_without_a_hidden_home() -> None:
    """libpq gives up on TLS when it may not look for a client certificate, as under systemd's ProtectHome."""
    try:
        Path(os.path.expanduser("~/.postgresql/postgresql.crt")).stat()  # noqa: PTH111 (Path's own raises with no home)
    except PermissionError:
        os.environ.setdefault("PGSSLCERT", f"{os.devnull}/none")
    except OSError:
        pass
