"""The `phoneconfirm` command. The service itself imports nothing from this package."""

import phoneconfirm  # noqa: F401 (it serves the names in _released.py)
