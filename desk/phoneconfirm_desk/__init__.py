"""The support desk's pages: a WSGI application over the support use cases."""

import phoneconfirm

phoneconfirm.keep_released_names(__name__)
