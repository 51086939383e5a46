"""A call as the methods see it, whichever gateway or web server it came through, and whose it is."""

from typing import NamedTuple, Protocol, Self

from phoneconfirm import trace
from phoneconfirm.api.faults import Unauthorized
from phoneconfirm.auth.rejections import Rejection
from phoneconfirm.keyring import digest
from phoneconfirm.ports import Authenticator
from phoneconfirm.rules.request import ACCOUNT_PREFIX
from phoneconfirm.trace import Metric


class Incoming(Protocol):
    @property
    def body(self) -> bytes: ...

    @property
    def granted(self) -> "Grant":
        """What the token that came with the call allows. Raises Unauthorized when there is no live one."""

    @property
    def owner(self) -> str: ...

    @property
    def bearer_token(self) -> str | None: ...

    @property
    def address(self) -> str:
        """The caller's, and never on the caller's own word."""

    @property
    def base_url(self) -> str:
        """Where providers can reach this API, and never on the caller's own word."""

    def path_parameter(self, name: str) -> str: ...

    def query_parameter(self, name: str) -> str: ...


def bearer_token(header: str) -> str | None:
    match header.split():
        case [scheme, token] if scheme.lower() == "bearer":
            return token
    return None


_NO_TOKEN = "A valid Bearer token is required"


class Grant(NamedTuple):
    """What a token entitles its bearer to. A gateway caches this for a fixed time, which can outlast the token."""

    owner: str
    expires_at: float | None
    purpose: str | None = None
    phone: str | None = None  # the only number that it may confirm, as numbers are stored
    ip: str | None = None  # the user's address, where the operator's backend calls for them
    trusted: bool = False

    def live_at(self, now: float) -> Self:
        if not self.owner or (self.expires_at is not None and now >= self.expires_at):
            (Rejection.EXPIRED if self.owner else Rejection.NO_BEARER_TOKEN).note()
            raise Unauthorized(_NO_TOKEN)
        return self


def grant(authenticator: Authenticator, header: str) -> Grant:
    token = bearer_token(header)
    if token is None:
        Rejection.NO_BEARER_TOKEN.note()
        raise Unauthorized(_NO_TOKEN)
    try:
        identity = authenticator.identify(token)
    except Exception:
        trace.measure(Metric.AUTH_FAILURES)
        raise
    if identity is None:
        raise Unauthorized(_NO_TOKEN)
    owner = ACCOUNT_PREFIX + identity.account if identity.account else f"token:{digest(token)}"
    return Grant(owner, identity.expires_at, identity.purpose, identity.phone, identity.ip, identity.trusted)
