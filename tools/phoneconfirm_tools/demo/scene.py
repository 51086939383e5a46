"""An app, its user's phone, the support desk and the operator's backend, around one number."""

import time
from collections.abc import Callable, Iterator, Mapping
from threading import Event
from typing import Any

from phoneconfirm.providers.registry import BUILT_IN
from phoneconfirm.web import Web
from phoneconfirm_tools.demo.transcript import Transcript, fields_in_words
from phoneconfirm_tools.local.stack import LocalStack
from phoneconfirm_tools.simulators.app import ROUTE_OF_KIND
from phoneconfirm_tools.simulators.handset import Action, Kind, Target
from phoneconfirm_tools.support.desk import Desk
from phoneconfirm_tools.target import LOCAL_OPERATOR

PATIENCE_SECONDS = 60  # only a scenario that has gone wrong waits this long
POLL_SECONDS = 0.25

Fields = Mapping[str, Any]

_PROVIDERS = {kind: BUILT_IN.name(route) for kind, route in ROUTE_OF_KIND.items()}
_ARRIVALS: dict[Kind, str] = {
    kind: f"gets an SMS with our code, through {name}" for kind, name in _PROVIDERS.items()
} | {
    "push": f"shows a push from {_PROVIDERS['push']}",
    "push-sms": f"gets an SMS with {_PROVIDERS['push']}'s own code",
    "call": f"rings: {_PROVIDERS['call']}'s number ends in the code",
}
_PUSH_ENDINGS: dict[Action, tuple[str, str]] = {
    "accept": ("user", "accepts the push"),
    "decline": ("user", "declines the push"),
    "provider-sms": ("provider", "SMS Aero turns from the push to an SMS"),
    "error": ("provider", "SMS Aero reports an error"),
}


class WentWrong(Exception):
    """The service did not do what the scenario says that it must."""


class Scene:
    """`expected` is always the fields that an answer must have. Unless it names an `error`, the result must be ok."""

    def __init__(self, stack: LocalStack, desk: Desk, serial: int, stopping: Event) -> None:
        self.phone, self.account = f"7999000{serial:04d}", f"demo-{serial}"
        self.request_id = ""
        self._accepts: Fields = {}
        self.transcript = Transcript()
        self._stack, self._desk, self._stopping = stack, desk, stopping
        self._token, self._web = stack.token_for(self.account), Web()
        self._handset = stack.world.handset(self.phone)
        self._messages_seen = 0

    # The app

    def app_accepts(self, *abilities: str) -> None:
        self._accepts = {"accepts": list(abilities)}

    def confirm(self, **expected: object) -> None:
        self._confirm({"phone": self.phone} | ({"request_id": self.request_id} if self.request_id else {}), expected)

    def resume(self, **expected: object) -> None:
        self._confirm({"phone": self.phone, "request_id": self.request_id, "resume": True}, expected)

    def resume_with_no_id(self, **expected: object) -> None:
        self.note("app", "never gets that answer")
        self._confirm({"phone": self.phone, "resume": True}, {"request_id": self.request_id, **expected})

    def _confirm(self, body: Fields, expected: Fields) -> None:
        body = {**body, **self._accepts}
        self.transcript.call("app", "confirm", body)
        reply = self._call_app("confirm", body)
        self.request_id = reply.get("request_id", self.request_id)
        self._expect(reply, expected)

    def verify(self, **expected: object) -> None:
        body = {"request_id": self.request_id}
        self.transcript.call("app", "verify", body)
        self._expect(self._call_app("verify", body), expected)

    def poll_until(self, **expected: object) -> None:
        body = {"request_id": self.request_id}
        self.transcript.call("app", "verify", body, remark="until the answer changes")
        self._expect(self._repeat("verify", body, until=lambda reply: _holds(reply, expected)), expected)

    def enter_code(self, **expected: object) -> None:
        self._check_code(self._handset.code, "the right code", expected)

    def enter_first_code(self, **expected: object) -> None:
        self._check_code(next(sent.code for sent in self._handset.messages if sent.code), "the first code", expected)

    def enter_wrong_code(self, **expected: object) -> None:
        self._check_code(self._handset.wrong_code, "a wrong code", expected)

    def _check_code(self, code: str, remark: str, expected: Fields) -> None:
        body = {"request_id": self.request_id, "code": code}
        self.transcript.call("app", "checkCode", body, remark=remark)
        self._expect(self._call_app("checkCode", body), expected)

    # The phone and the providers

    def phone_gets(self, kind: Kind) -> None:
        if not any(len(self._handset.messages) > self._messages_seen for _ in self._tries()):
            raise WentWrong(f"The phone got no {kind}")
        arrived = self._handset.kinds[self._messages_seen]
        self._messages_seen += 1
        self.note("phone", _ARRIVALS[arrived])
        if arrived != kind:
            raise WentWrong(f"Expected {kind}, not {arrived}")

    def push_ends(self, action: Action) -> None:
        self.note(*_PUSH_ENDINGS[action])
        self._handset.act(action)

    def user_waits(self, seconds: int) -> None:
        self.note("user", "waits until the app lets them ask again")
        self._stopping.wait(seconds)

    def user_rings(self) -> None:
        self.note("user", f"rings that number, and {_PROVIDERS['dial-in']} drops the call unanswered")
        self._handset.dial()

    def providers_refuse(self, *targets: Target) -> None:
        for target in targets:
            self._handset.faults[target] = "refuse"
            self.note("provider", f"{_PROVIDERS[target]} will refuse this number")

    def phone_gets_by(self, route: str) -> None:
        self.phone_gets(next(kind for kind, each in ROUTE_OF_KIND.items() if each == route))

    def provider_hangs(self, target: Target) -> None:
        self._handset.faults[target] = "hang"
        self.note("provider", f"{_PROVIDERS[target]} will send, and then not answer")

    def nothing_else_was_sent(self) -> None:
        if extra := self._handset.kinds[self._messages_seen :]:
            raise WentWrong(f"The phone got more than it should have: {', '.join(extra)}")

    # The operator

    def support_confirms(self, reason: str) -> None:
        self.note("support", "phoneconfirm support list")
        listed = [case for case in self._desk.stranded(most=100).requests if case.request_id == self.request_id]
        if not listed:
            raise WentWrong("Support does not see the request")
        self.transcript.result(f"{listed[0].phone}, account {listed[0].account}: {listed[0].summary}")
        self.note("support", f"phoneconfirm support confirm {self.phone} --reason '{reason}'")
        case = self._desk.request_to_confirm(self.phone)
        self.transcript.result(self._desk.confirm(case.request_id, LOCAL_OPERATOR, reason).summary)

    def redeem(self, **expected: object) -> None:
        body = {"request_id": self.request_id}
        self.transcript.call("backend", "redeem", body)
        self._expect(self._post("backend/redeem", body, self._stack.secret_fields["backend_key"]), expected)

    # Shared steps

    def note(self, actor: str, text: str) -> None:
        self.transcript.note(actor, text)

    def _expect(self, reply: Fields, expected: Fields) -> None:
        self.transcript.answer(reply)
        if not _holds(reply, expected):
            raise WentWrong(f"Expected {fields_in_words(expected) or 'ok'}")

    def _repeat(self, method: str, body: Fields, until: Callable[[Fields], bool]) -> Fields:
        """The first answer that will do, or else the last."""
        for _ in self._tries():
            if until(reply := self._call_app(method, body)):
                break
        return reply

    def _tries(self) -> Iterator[None]:
        deadline = time.monotonic() + PATIENCE_SECONDS
        yield
        while time.monotonic() < deadline and not self._stopping.wait(POLL_SECONDS):
            yield

    def _call_app(self, method: str, body: Fields) -> Fields:
        return self._post(f"2/{method}", body, self._token)

    def _post(self, path: str, body: Fields, token: str) -> Fields:
        headers = {"Authorization": f"Bearer {token}"}
        return dict(self._web.post_json(f"{self._stack.api_url}/{path}", body, PATIENCE_SECONDS, headers).json())


def _holds(reply: Fields, expected: Fields) -> bool:
    return {"result": "error" if "error" in expected else "ok", **expected}.items() <= reply.items()
