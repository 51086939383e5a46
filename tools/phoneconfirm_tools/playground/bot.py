"""A bot that asks for a message to one new number after another, each from a new address, and confirms none."""

import secrets
import threading
from collections import Counter
from ipaddress import IPv4Network

from phoneconfirm.web import Web, WebError
from phoneconfirm_tools.signing import sign

CALLS = 80  # enough to raise the alert, and to be refused some
PATIENCE_SECONDS = 30
_ADDRESSES = IPv4Network("198.18.0.0/15")  # set aside for tests. They are only named in tokens, and never dialled


def made_up_phone() -> str:
    return f"7999{secrets.randbelow(10**7):07d}"


class Bot:
    def __init__(self, api_url: str, token_key: str) -> None:
        self._url, self._token_key = f"{api_url}/2/confirm", token_key
        self._calling = threading.Lock()
        self._answers: list[str] = []  # of its latest run: "ok", or the error

    def view(self) -> dict[str, object]:
        return {"calls": CALLS, "is_calling": self._calling.locked(), "answers": Counter(self._answers[:])}

    def start(self) -> None:
        """Unless it is calling already."""
        if self._calling.acquire(blocking=False):
            self._answers = []
            threading.Thread(target=self._run, daemon=True).start()

    def _run(self) -> None:
        web = Web()
        try:
            for _ in range(CALLS):
                self._answers.append(self._call(web))
        except WebError:
            self._answers.append("no answer")
        finally:
            self._calling.release()

    def _call(self, web: Web) -> str:
        address = _ADDRESSES[secrets.randbelow(_ADDRESSES.num_addresses)]
        token = sign(self._token_key, sub=f"bot-{secrets.token_hex(4)}", ip=str(address))
        headers = {"Authorization": f"Bearer {token}"}
        reply = web.post_json(self._url, {"phone": made_up_phone()}, PATIENCE_SECONDS, headers).json()
        return str(reply.get("error", "ok"))
