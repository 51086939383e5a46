"""The `phoneconfirm` command. Nothing in this package is deployed."""

import phoneconfirm  # noqa: F401 (it serves the names in _released.py)
