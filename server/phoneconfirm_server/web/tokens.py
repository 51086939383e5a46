"""Good tokens, remembered as API Gateway would. A rejected one is asked about each time."""

from cachetools import TTLCache

from phoneconfirm.api.incoming import Grant, grant
from phoneconfirm.ports import Authenticator

MOST = 20_000


class Tokens:
    def __init__(self, authenticator: Authenticator, seconds: int) -> None:
        self._authenticator = authenticator
        self._grants: TTLCache[str, Grant] = TTLCache(MOST, seconds)

    def grant(self, header: str) -> Grant:
        try:
            return self._grants[header]
        except KeyError:
            pass
        granted = self._grants[header] = grant(self._authenticator, header)
        return granted
