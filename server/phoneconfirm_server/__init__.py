"""The service without AWS: a web server and its timers, on PostgreSQL."""

import phoneconfirm  # noqa: F401 (it serves the names in _released.py)
