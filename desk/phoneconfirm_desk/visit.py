"""Who is at the desk. The cookie holds a random token, and the store only its hash, so signing out truly ends it.

The token's second half is a secret that the browser keeps from one session to the next, until someone signs out. Forms
and links are made from that half, so signing in again spoils no open tab.
"""

import hmac
import secrets
from base64 import urlsafe_b64encode
from dataclasses import dataclass, field

import flask
from cryptography.fernet import Fernet, InvalidToken

from phoneconfirm.keyring import digest
from phoneconfirm.rules import sessions
from phoneconfirm.support.subjects import Account, Network, Number, Subject
from phoneconfirm.usecases import records
from phoneconfirm_desk import cookies
from phoneconfirm_desk.backing import backing, now

_COOKIE = "session"
_KINDS: dict[type[Subject], str] = {Number: "n", Account: "a", Network: "w"}


@dataclass(frozen=True)
class Visit:
    operator: str
    may_change: bool
    token: str = field(repr=False)

    @property
    def form_token(self) -> str:
        """Another site can make the browser send the cookie, but can't work this out."""
        return self._key("form").hex()

    def sent(self, form_token: str) -> bool:
        return hmac.compare_digest(digest(form_token), digest(self.form_token))

    def seal(self, subject: Subject) -> str:
        return self._sealed(_KINDS[type(subject)] + (subject.phone if isinstance(subject, Number) else subject.name))

    def unseal(self, sealed: str) -> Subject | None:
        return next((kind(text) for kind, mark in _KINDS.items() if (text := self._opened(mark, sealed))), None)

    def seal_operator(self, name: str) -> str:
        return self._sealed(f"o{name}")

    def unseal_operator(self, sealed: str) -> str | None:
        return self._opened("o", sealed)

    def _sealed(self, text: str) -> str:
        """Encrypted, to go in a URL. Nobody without this browser's cookie can read it."""
        return self._cipher.encrypt(text.encode()).decode().rstrip("=")

    def _opened(self, kind: str, sealed: str) -> str | None:
        try:
            text = self._cipher.decrypt(sealed + "=" * (-len(sealed) % 4)).decode()
        except (InvalidToken, ValueError):
            return None
        return text[1:] if text.startswith(kind) else None

    @property
    def _cipher(self) -> Fernet:
        return Fernet(urlsafe_b64encode(self._key("address")))

    def _key(self, purpose: str) -> bytes:
        return hmac.digest(_browser_secret(self.token).encode(), purpose.encode(), "sha256")


def visit() -> Visit:
    """On any page that the guard has let through."""
    found: Visit = flask.g.visit
    return found


def resume() -> Visit | None:
    store, token = backing().storage.sessions(), cookies.read(_COOKIE)
    if not (session := token and store.get(digest(token))):
        return None
    session, is_open = records.decide(store, session, lambda latest: sessions.use(latest, now()))
    return Visit(session.operator, session.may_change, token) if is_open else None


def has_form_token(form_token: str) -> bool:
    """Whether it is this browser's, even if the session has ended."""
    token = cookies.read(_COOKIE)
    return bool(token) and Visit("", False, token).sent(form_token)


def begin(operator: str, *, may_change: bool) -> None:
    _end_stored()
    token = f"{secrets.token_urlsafe(32)}.{_browser_secret(cookies.read(_COOKIE)) or secrets.token_urlsafe(32)}"
    backing().storage.sessions().save(sessions.begin(digest(token), operator, now(), may_change=may_change))
    cookies.write(_COOKIE, token)


def end() -> None:
    _end_stored()
    cookies.take(_COOKIE)


def _browser_secret(token: str) -> str:
    return token.rpartition(".")[2]


def _end_stored() -> None:
    store, token = backing().storage.sessions(), cookies.read(_COOKIE)
    if (session := token and store.get(digest(token))) and now() < session.ends_at:
        records.change(store, session, sessions.end)
