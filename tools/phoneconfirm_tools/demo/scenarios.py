"""The ways through the cascade. Each step says what the answer must hold."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from phoneconfirm.providers.registry import BUILT_IN
from phoneconfirm.rules.request import Channel

if TYPE_CHECKING:
    from phoneconfirm_tools.demo.scene import Scene

Play = Callable[["Scene"], None]

CODE, NO_CODE = "4_digit_code", "no_code"


@dataclass(frozen=True)
class Scenario:
    name: str
    title: str
    parameters: Mapping[str, object]  # what it needs of its stack; no other timer runs out while it plays
    play: Play


SCENARIOS: list[Scenario] = []


def scenario(name: str, title: str, **parameters: object) -> Callable[[Play], None]:
    return lambda play: SCENARIOS.append(Scenario(name, title, parameters, play))


@scenario("push", "The user accepts the push")
def _push(scene: "Scene") -> None:
    scene.confirm(type="sim-push", code_input_required=NO_CODE)
    scene.phone_gets("push")
    scene.verify(status="unconfirmed")
    scene.push_ends("accept")
    scene.poll_until(status="confirmed")


@scenario("provider-sms", "The provider follows its push with an SMS, and judges the code")
def _provider_sms(scene: "Scene") -> None:
    scene.confirm(type="sim-push")
    scene.phone_gets("push")
    scene.push_ends("provider-sms")
    scene.phone_gets("push-sms")
    scene.poll_until(status="unconfirmed", code_input_required=CODE)
    scene.enter_code()
    scene.poll_until(status="confirmed")


@scenario("declined", "The user declines the push, and gets our code by SMS")
def _declined(scene: "Scene") -> None:
    scene.confirm(type="sim-push")
    scene.phone_gets("push")
    scene.push_ends("decline")
    scene.phone_gets("fallback-sms")
    scene.verify(status="unconfirmed", code_input_required=CODE)
    scene.enter_code()
    scene.verify(status="confirmed")


@scenario("unanswered", "Nobody answers the push, so our code follows by SMS", PushSeconds=3)
def _unanswered(scene: "Scene") -> None:
    scene.confirm(type="sim-push")
    scene.phone_gets("push")
    scene.note("user", "does nothing")
    scene.phone_gets("fallback-sms")
    scene.verify(status="unconfirmed", code_input_required=CODE)
    scene.enter_code()
    scene.verify(status="confirmed")


@scenario("handover", "The push breaks; the service calls, and hands the call over to the app")
def _handover(scene: "Scene") -> None:
    scene.confirm(type="sim-push")
    scene.phone_gets("push")
    scene.push_ends("error")
    scene.phone_gets("call")
    scene.verify(error="verify_expired")
    scene.confirm(type="call", code_input_required=CODE)
    scene.enter_code()
    scene.verify(status="confirmed")


# The SMS's window is as short as the call's, and two HTTP calls must fit in it on a busy machine.
@scenario("timer", "The call's window ends, and the workflow moves on to SMS", Channels="call,sms", WindowSeconds=8)
def _timer(scene: "Scene") -> None:
    scene.confirm(type="call", code_input_required=CODE)
    scene.phone_gets("call")
    scene.note("user", "misses the call")
    scene.phone_gets("sms")
    scene.verify(error="verify_expired")
    scene.confirm(type="sms", code_input_required=CODE)
    scene.enter_code()
    scene.verify(status="confirmed")


@scenario("refusal", "The push is refused, and confirm falls through to the call")
def _refusal(scene: "Scene") -> None:
    scene.providers_refuse("push")
    scene.confirm(type="call", code_input_required=CODE)
    scene.phone_gets("call")
    scene.enter_code()
    scene.verify(status="confirmed")


def _second_choice(route: str, scene: "Scene") -> None:
    scene.providers_refuse("push", "call", "sms")
    scene.confirm(type="sms", code_input_required=CODE)
    scene.phone_gets_by(route)
    scene.enter_code()
    scene.verify(status="confirmed")


_FIRST_SMS, *_SPARE_SMS = BUILT_IN.starting(Channel.SMS)
for _route in _SPARE_SMS:
    _title = f"{BUILT_IN.name(_FIRST_SMS)} refuses too, and {BUILT_IN.name(_route)} is the second choice"
    scenario(_route, _title, SmsProviders=f"{_FIRST_SMS},{_route}")(partial(_second_choice, _route))


@scenario("hang", "A provider hangs; its send is not repeated, and the cascade goes on", ProviderTimeoutSeconds=4)
def _hang(scene: "Scene") -> None:
    scene.provider_hangs("push")
    scene.confirm(type="call", code_input_required=CODE)
    scene.phone_gets("push")
    scene.phone_gets("call")
    scene.enter_code()
    scene.verify(status="confirmed")


@scenario("wrong-codes", "Three wrong codes end a channel, and the next starts afresh")
def _wrong_codes(scene: "Scene") -> None:
    scene.providers_refuse("push")
    scene.confirm(type="call")
    scene.phone_gets("call")
    scene.enter_wrong_code()
    scene.verify(status="unconfirmed", error_attempts=1)
    scene.enter_wrong_code()
    scene.enter_wrong_code(error="max_attempts_check_code")
    scene.enter_code(error="max_attempts_check_code")
    scene.confirm(type="sms")
    scene.phone_gets("sms")
    scene.enter_code()
    scene.verify(status="confirmed", error_attempts=0)


@scenario("resume", "The first answer is lost, and the app resumes with no second message")
def _resume(scene: "Scene") -> None:
    scene.providers_refuse("push")
    scene.confirm(type="call")
    scene.phone_gets("call")
    scene.resume_with_no_id(type="call", code_input_required=CODE)
    scene.enter_code()
    scene.verify(status="confirmed")


_PATIENT_AND_THRIFTY = {"SendUnattended": "false", "PushSeconds": 3, "CallSeconds": 3, "CodeLifeSeconds": 300}


@scenario("late-code", "The call's code is typed after the SMS has gone out, and still counts", **_PATIENT_AND_THRIFTY)
def _late_code(scene: "Scene") -> None:
    scene.providers_refuse("push")
    scene.confirm(type="call")
    scene.phone_gets("call")
    scene.poll_until(error="verify_expired")
    scene.confirm(type="sms")
    scene.phone_gets("sms")
    scene.enter_first_code()
    scene.verify(status="confirmed")


@scenario("left", "The user walks away from the push, and nothing more is bought", **_PATIENT_AND_THRIFTY)
def _left(scene: "Scene") -> None:
    scene.confirm(type="sim-push")
    scene.phone_gets("push")
    scene.note("user", "walks away")
    scene.poll_until(error="verify_expired")


_MORE_WAYS = {"Channels": "sms,sms,dial-in", "ResendSeconds": 1}


@scenario("again", "The user asks for the SMS again", **_MORE_WAYS)
def _again(scene: "Scene") -> None:
    scene.app_accepts()
    scene.confirm(type="sms", next="sms")
    scene.phone_gets("sms")
    scene.user_waits(1)
    scene.confirm(type="sms", next=None)
    scene.phone_gets("sms")
    scene.enter_code()
    scene.verify(status="confirmed")


@scenario("dial-in", "No SMS can be sent, so the user rings us", **_MORE_WAYS)
def _dial_in(scene: "Scene") -> None:
    scene.app_accepts("dial-in")
    scene.providers_refuse("sms")
    scene.confirm(type="dial-in", code_input_required=NO_CODE)
    scene.verify(status="unconfirmed")
    scene.user_rings()
    scene.resume(type="dial-in")
    scene.verify(status="confirmed")
    scene.redeem(channel="dial-in")


@scenario("support", "Every provider refuses, and support confirms")
def _support(scene: "Scene") -> None:
    scene.providers_refuse("push", "call", "sms")
    scene.confirm(error="delivery_failed")
    scene.support_confirms("Called the number back")
    scene.verify(status="confirmed")
    scene.redeem(channel="support")


@scenario("redeem", "Your backend gets its proof, once")
def _redeem(scene: "Scene") -> None:
    scene.confirm(type="sim-push")
    scene.phone_gets("push")
    scene.redeem(error="not_confirmed")
    scene.push_ends("accept")
    scene.poll_until(status="confirmed")
    scene.redeem(phone=f"+{scene.phone}", account=scene.account, channel="sim-push")
    scene.redeem(error="already_redeemed")
