"""Good tokens, remembered as API Gateway would. A rejected one is asked about each time."""

from cachetools import TTLCache

from phoneconfirm.api.incoming import Grant, grant
from phoneconfirm.keyring import digest
from phoneconfirm.ports import Authenticator

MOST = 20_000


class Tokens:
    def __init__(self, authenticator: Authenticator, seconds: int) -> None:
        self._authenticator = authenticator
        self._grants: TTLCache[str, Grant] = TTLCache(MOST, seconds)

    def grant(self, header: str) -> Grant:
        key = digest(header)  # any guest can pad a header, and each would be kept whole
        try:
            return self._grants[key]
        except KeyError:
            pass
        granted = self._grants[key] = grant(self._authenticator, header)
        return granted
