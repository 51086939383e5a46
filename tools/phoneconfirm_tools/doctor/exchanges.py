"""Calls to a provider and their replies, put into lines that hold no secret."""

import html
import json
import re
from collections.abc import Mapping
from urllib.parse import quote, quote_plus, unquote, unquote_plus

from phoneconfirm.providers.gateways.adapter import for_header
from phoneconfirm.providers.gateways.expressions import view_of
from phoneconfirm.web import Reply, Web, WebError

LONGEST_LINE = 1500
# A shorter value is an id, such as uCaller's service number, and masking each 1 would leave nothing to read.
_SHORTEST_SECRET = 3


class Mask:
    """Puts a secret's name in its place, however a call or an echo of it is encoded."""

    def __init__(self, secrets: Mapping[str, str]) -> None:
        self._names: dict[str, str] = {}
        for name, value in secrets.items():
            self.add(name, value)

    def add(self, name: str, value: str) -> None:
        if len(value) < _SHORTEST_SECRET:
            return
        in_json = [json.dumps(value, ensure_ascii=is_ascii)[1:-1] for is_ascii in (True, False)]
        spellings = [value, quote(value, safe=""), quote_plus(value), for_header(value), unquote(value), *in_json]
        spellings += [html.escape(value), html.escape(value, quote=False), in_json[0].replace("/", "\\/")]
        for spelling in spellings:
            self._names.setdefault(spelling.lower(), name)

    def __call__(self, text: str) -> str:
        longest_first = "|".join(map(re.escape, sorted(self._names, key=len, reverse=True))) or "(?!)"
        return re.sub(
            longest_first, lambda found: f"[{self._names.get(found[0].lower(), 'secret')}]", text, flags=re.IGNORECASE
        )


class WatchedWeb(Web):
    def __init__(self, mask: Mask) -> None:
        super().__init__()
        self._mask = mask
        self._lines: list[str] = []

    def take_lines(self) -> list[str]:
        """Of the calls since it was last asked. They are cut only once masked, or half a key could be left."""
        masked, self._lines = list(map(self._mask, self._lines)), []
        return [line[:LONGEST_LINE] + " ..." * (len(line) > LONGEST_LINE) for line in masked]

    def request(self, method: str, url: str, body: bytes | None, headers: dict[str, str], timeout: float) -> Reply:
        self._lines.append(f"> {method} {unquote(url)}")
        for name, value in headers.items():
            if name.lower() == "authorization":  # Basic would hide a password from the mask
                self._mask.add("credentials", value.rpartition(" ")[2])
            self._lines.append(f"> {name}: {value}")
        if body:
            is_form = "urlencoded" in headers.get("Content-Type", "")
            self._lines.append(f"> {unquote_plus(body.decode()) if is_form else _readable(Reply(0, body))}")
        try:
            reply = super().request(method, url, body, headers, timeout)
        except WebError as error:
            self._lines.append(f"< {error}")
            raise
        self._lines.append(f"< HTTP {reply.status} {_readable(reply)}")
        if reply.text().startswith("<") and (parsed := view_of(reply)["body"]):
            self._lines.append(f"< To an expression, body is {json.dumps(parsed, ensure_ascii=False)}")
        return reply


def _readable(reply: Reply) -> str:
    """JSON without its escapes, which would make Russian unreadable."""
    return json.dumps(value, ensure_ascii=False) if isinstance(value := reply.json(), dict | list) else reply.text()
