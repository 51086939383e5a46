"""Makes a declaration's calls, and reads their replies by its expressions. It never says that a number has passed."""

import json
import re
import string
from base64 import b64encode
from collections.abc import Mapping
from functools import partial
from urllib.parse import quote, urlencode

from phoneconfirm.ports import Order
from phoneconfirm.providers.common import (
    NOT_DELIVERED,
    Adapter,
    SecretSource,
    doubt,
    price_from,
    reach,
    refusal,
    require,
    taken,
    temporary,
    turned_away,
    unexplained,
)
from phoneconfirm.providers.description import Provider, SecretField
from phoneconfirm.providers.gateways.declaration import Declaration, HttpCall
from phoneconfirm.providers.gateways.expressions import holds, value, view_of
from phoneconfirm.providers.gateways.placeholders import PHONE_AS_NUMBER, filled, filled_text
from phoneconfirm.providers.replies import read_text
from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.policy import Route
from phoneconfirm.rules.request import Channel, Report, State
from phoneconfirm.web import Reply, Web

# Its words could say whose fault this is, but they may echo the number or the code.
_REFUSED = temporary("the gateway refused the message", Cause.REFUSED)
_ID = re.compile(r"(?!\.+$)[ -~]{1,200}")  # dots alone would change the path of the status call

_for_url = partial(quote, safe="")
for_header = partial(quote, safe=string.punctuation + " ")


def provider(name: str, declaration: Declaration) -> Provider:
    channel = Channel(declaration.channel)
    route = Route(channel, name, has_status=declaration.status is not None, is_instant=channel is Channel.CALL)
    fields = tuple(map(SecretField, declaration.secret_fields(name).values()))
    return Provider(
        key=name, name=name, adapters={route: partial(GatewayAdapter, name, declaration)}, secret_fields=fields
    )


class GatewayAdapter(Adapter):
    def __init__(self, name: str, declaration: Declaration, web: Web, base_url: str, secret: SecretSource) -> None:
        super().__init__(web, base_url, secret)
        self._send, self._status = declaration.send, declaration.status
        self._secret_fields = declaration.secret_fields(name)
        self._status_needs = self._status.used if self._status else []

    def send(self, order: Order, timeout: float) -> Report:
        send, values = self._send, {"text": order.text, "code": order.code, "key": order.key, "ip": order.address}
        reply = self._call(send, order.phone, values, timeout)
        view = view_of(reply)
        if holds(send.refused, view):
            raise turned_away(reply.status) or refusal(_REFUSED)
        if not _is_success(reply):
            raise unexplained(reply.status)
        if send.accepted and not holds(send.accepted, view):
            raise doubt(f"the reply met neither `accepted` nor `refused` (HTTP {reply.status})")
        return taken(self._ref(read_text(value(send.id, view)), order.key), price=price_from(value(send.price, view)))

    def status(self, ref: str, phone: str, timeout: float) -> Report:
        if (status := self._status) is None:
            return Report(State.PENDING)
        key, _, message_id = ref.partition(" ") if "key" in self._status_needs else ("", "", ref)
        reply = self._call(status, phone, {"id": message_id, "key": key}, timeout)
        if not _is_success(reply):  # such a reply is about our call, and not about the message
            raise unexplained(reply.status)
        view = view_of(reply)
        failure = NOT_DELIVERED if holds(status.failed, view) else None
        state = State.FAILED if failure else State.DELIVERED if holds(status.delivered, view) else State.PENDING
        return Report(state, failure, price=price_from(value(status.price, view), settled=state is not State.PENDING))

    def _ref(self, message_id: str, key: str) -> str | None:
        """What the status call will need. Without that the message is still taken, but can't be asked about."""
        message_id = message_id if _ID.fullmatch(message_id) else ""
        if "id" in self._status_needs and not message_id:
            return None
        if "key" in self._status_needs:
            return f"{key} {message_id}".strip()
        return message_id or (key if self._status else None)

    def _call(self, call: HttpCall, phone: str, given: Mapping[str, str], timeout: float) -> Reply:
        secret = self._secret() if self._secret_fields else None
        credentials = {field: getattr(secret, field, "") for field in self._secret_fields.values()}
        require(**credentials)
        values = {"phone": phone, PHONE_AS_NUMBER: phone, **given}
        values |= {placeholder: credentials[field] for placeholder, field in self._secret_fields.items()}

        url = filled_text(call.url, values, _for_url)
        if call.query:
            url += ("&" if "?" in url else "?") + urlencode(filled(call.query, values), quote_via=quote)
        headers, body = {}, None
        if call.json_body is not None:
            headers["Content-Type"], body = "application/json", json.dumps(filled(call.json_body, values)).encode()
        elif call.form is not None:
            headers["Content-Type"] = "application/x-www-form-urlencoded"
            body = urlencode(filled(call.form, values)).encode()
        if call.basic:
            login = ":".join(filled_text(part, values) for part in call.basic)
            headers["Authorization"] = f"Basic {b64encode(login.encode()).decode()}"
        headers |= {name: filled_text(text, values, for_header) for name, text in call.headers.items()}
        return reach(lambda: self._web.request(call.method, url, body, headers, timeout))


def _is_success(reply: Reply) -> bool:
    return 200 <= reply.status < 300
