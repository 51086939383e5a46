"""The support desk's pages: a WSGI application over the support use cases."""

import phoneconfirm  # noqa: F401 (it serves the names in _released.py)
