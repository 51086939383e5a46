"""The PhoneConfirmed event, as a webhook signed in the way of Standard Webhooks."""

import base64
import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from secrets import token_bytes
from typing import Annotated

from pydantic import AfterValidator, Field
from standardwebhooks import Webhook

from phoneconfirm.config.secrets import KeySecret
from phoneconfirm.ports import Unavailable
from phoneconfirm.rules.request import Confirmation, Request
from phoneconfirm.rules.views import EVENT, announcement
from phoneconfirm.web import Web, WebError

TIMEOUT_SECONDS = 15


def new_key() -> str:
    return "whsec_" + base64.b64encode(token_bytes(32)).decode()


def _key(text: str) -> str:
    if text and not re.fullmatch(r"whsec_(?:[A-Za-z0-9+/]{4}){8,}(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?", text):
        raise ValueError("must be whsec_ and then 24 bytes or more in base64")
    return text


class WebhookSecret(KeySecret):
    """During a rotation each event is signed with both keys, so the receiver can change over in its own time."""

    key_field = "webhook_key"
    previous_field = "previous_webhook_key"
    shortest = 38

    webhook_key: Annotated[str, Field(min_length=shortest), AfterValidator(_key)]
    previous_webhook_key: Annotated[str, AfterValidator(_key)] = ""


@dataclass(frozen=True)
class WebhookAnnouncer:
    web: Web
    url: str  # empty when nobody is to be told
    secret: Callable[[], WebhookSecret]
    stack: str

    def announce(self, request: Request, confirmation: Confirmation) -> None:
        if not self.url:
            return
        data = announcement(request, confirmation, self.stack)
        event = {"type": EVENT, "timestamp": data["confirmed_at"], "data": data}
        body = json.dumps(event)
        try:
            status = self.web.deliver_json(self.url, body, TIMEOUT_SECONDS, self._headers(request.id, body))
        except WebError as error:
            raise Unavailable(f"the webhook's receiver is out of reach: {error}") from None
        if not 200 <= status < 300:
            raise Unavailable(f"the webhook's receiver answered HTTP {status}")

    def _headers(self, event_id: str, body: str) -> dict[str, str]:
        keys, now = self.secret().keys, datetime.now(UTC)
        return {
            "webhook-id": event_id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": " ".join(Webhook(key).sign(event_id, now, body) for key in keys),
        }
