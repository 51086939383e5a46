"""The `phoneconfirm` command. The service itself imports nothing from this package."""

import phoneconfirm

phoneconfirm.keep_released_names(__name__)
