"""The service without AWS: a web server and its timers, on PostgreSQL."""

import phoneconfirm

phoneconfirm.keep_released_names(__name__)
