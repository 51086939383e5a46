"""Yandex SmartCaptcha's checker."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from phoneconfirm import trace
from phoneconfirm.ports import Unavailable
from phoneconfirm.web import Web, WebError

DEFAULT_URL = "https://smartcaptcha.yandexcloud.net/validate"
# With the providers' share, a call must still end before API Gateway gives up.
MOST_SECONDS = 4


@dataclass(frozen=True)
class SmartCaptcha:
    web: Web
    url: str
    key: Callable[[], str]
    hosts: Collection[str]
    timeout: float

    def passes(self, token: str, address: str) -> bool | None:
        try:
            if not (key := self.key()):
                return self._no_verdict("captcha_key is empty")
            fields = {"secret": key, "token": token.encode(errors="replace"), "ip": address}
            reply = self.web.post_form(self.url, fields, min(self.timeout, MOST_SECONDS))
        except (WebError, Unavailable) as error:
            return self._no_verdict(str(error))
        match reply.json() if reply.status == 200 else None:
            case {"status": "failed"}:
                return False
            case {"status": "ok", "host": str(host)} if host:
                return host.lower() in self.hosts or host.lower().partition(":")[0] in self.hosts
            case {"status": "ok"}:  # Yandex passes everyone so, when it is at fault or our account is blocked
                return self._no_verdict("it named no host")
            case _:
                return self._no_verdict(f"its reply, of status {reply.status}, was not understood")

    @staticmethod
    def _no_verdict(reason: str) -> bool | None:
        trace.note(cause=f"the captcha's checker gave no verdict: {reason}")
        return None
