"""Browsers' preflights, and every other path.

Left to itself, the gateway reads a Bearer token on an unknown path as a bad AWS signature.
"""

from phoneconfirm.api.endpoints import NOT_FOUND
from phoneconfirm.aws.frames import api_handler
from phoneconfirm.aws.home import LambdaHome

core = LambdaHome().core()
handler = api_handler(NOT_FOUND, core)
