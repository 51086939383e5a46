"""AuthMode `account`: shows the user's token to an address such as /me, and reads whose it is.

No standard governs these addresses, so a 200 alone proves little. Some report a bad token in the body of a 200, and
some answer 200 to anyone. A reply that names no account is believed only once the address has refused a made-up token.
"""

from phoneconfirm.auth.claims import Claims, account_at, is_trusted, profile_passes
from phoneconfirm.auth.exchange import (
    TIMEOUT_SECONDS,
    UNAUTHORIZED,
    is_the_tokens_fault,
    json_object,
    made_up_token,
    reaching_auth_api,
    unavailable,
)
from phoneconfirm.auth.rejections import Rejection
from phoneconfirm.config.auth import AuthParameters
from phoneconfirm.ports import Identity
from phoneconfirm.web import Reply, Web

ERROR_FIELDS = ("error", "errors")
VERDICT_FIELDS = ("active", "authenticated", "ok", "result", "status", "success")


class AccountLookup:
    def __init__(self, settings: AuthParameters, web: Web) -> None:
        self._settings = settings
        self._web = web
        self._refuses_strangers = False

    def identify(self, token: str) -> Identity | None:
        profile = self._profile(token)
        if profile is None:
            Rejection.REFUSED_BY_AUTH_API.note()
            return None
        if not profile_passes(profile, self._settings):
            return None
        account = account_at(self._settings.auth_account_field, profile)
        if account is None:
            self._make_sure_it_refuses_strangers()
        return Identity(account, expires_at=None, trusted=is_trusted(profile, self._settings))

    def _profile(self, token: str) -> Claims | None:
        reply = self._ask(token)
        if reply.status in UNAUTHORIZED or is_the_tokens_fault(reply, self._ask, (200, *UNAUTHORIZED)):
            return None
        body = json_object(reply)
        return None if _reports_an_error(body) else body

    def _ask(self, token: str) -> Reply:
        headers = {"Authorization": f"{self._settings.auth_scheme} {token}"}
        with reaching_auth_api():
            return self._web.get(self._settings.auth_url, TIMEOUT_SECONDS, headers)

    def _make_sure_it_refuses_strangers(self) -> None:
        if not self._refuses_strangers and self._profile(made_up_token()) is not None:
            raise unavailable("it names no account, and accepts a made-up token")
        self._refuses_strangers = True


def _reports_an_error(body: Claims) -> bool:
    verdicts = (body.get(name) for name in VERDICT_FIELDS)
    says_no = any(verdict is False or verdict in ("error", "ERROR") for verdict in verdicts)
    return says_no or any(body.get(name) for name in ERROR_FIELDS)
