"""Purposes, longer codes, and ConfirmedSendsPerDay."""

import json
from types import SimpleNamespace

import pytest

from phoneconfirm import trace
from phoneconfirm.api.answering import checking_codes, verifying
from phoneconfirm.api.incoming import Grant
from phoneconfirm.config.kinds import SettingsError
from phoneconfirm.rules import views
from phoneconfirm.rules.answers import DeliveryFailed, Error, ManyRequests, Started, Unfit
from phoneconfirm.rules.request import Limit
from tests.kit.cascade import PHONE, SMS, SMSC, Cascade
from tests.kit.routed import Routed

PURPOSES = {
    "sign-in": {"CodeDigits": 6, "Channels": ["sms", "sms"], "SmsText": "Вход: {code}", "SupportConfirms": False},
    "brand": {"Channels": "sms", "SmsProviders": ["smsc"]},
}


@pytest.mark.parametrize("options", [{}, {"CodeLifeSeconds": 300}])
def test_a_purpose_has_its_own_channels_text_and_length(options):
    cascade = Cascade(PURPOSES, **options)
    user = cascade.user(purpose="sign-in")
    assert (user.start().code_input_required, user.verify().code_input_required) == ("6_digit_code",) * 2
    assert (user.messages[0].order.text, len(user.code)) == (f"Вход: {user.code}", 6)
    assert (isinstance(user.check(user.code[:4]), Unfit), user.verify().error_attempts) == (True, 0)

    user.check(user.code)
    assert user.redeem(purpose="sign-in").purpose == "sign-in"
    assert views.announcement(user.request, user.request.confirmation, "stack")["purpose"] == "sign-in"
    cascade.user("79990001133", purpose="brand").start()
    assert cascade.sent == [SMS, SMSC]


@pytest.mark.parametrize(("own", "other"), [("brand", None), (None, "brand"), ("brand", "sign-in")])
def test_a_request_is_not_found_under_another_purpose(own, other):
    cascade = Cascade(PURPOSES, Channels="sms")
    user, twin = cascade.user(purpose=own), cascade.user(purpose=other)
    twin.request_id = user.start().request_id
    user.check(user.code)

    assert {twin.verify(), twin.check(user.code), twin.next_channel(), user.redeem(purpose=other)} == {Error.NOT_FOUND}
    assert isinstance(twin.start(resume=True), ManyRequests)


def test_an_event_with_no_purpose_has_no_such_field():
    user = Cascade(Channels="sms").user()
    user.start()
    user.check(user.code)
    assert "purpose" not in views.announcement(user.request, user.request.confirmation, "stack")


def test_a_test_numbers_code_is_filled_with_zeros():
    cascade = Cascade(PURPOSES)
    cascade.vault.test_codes[PHONE] = "0420"
    user = cascade.user(purpose="sign-in")
    user.start()
    user.check("000420")
    assert user.verify().status == "confirmed"


@pytest.mark.parametrize(
    ("own", "words"),
    [
        ({"CodeDigits": 6}, "CodeDigits must be 4 beside smsaero-push"),
        ({"CodeDigits": 6, "Channels": ["call"]}, "CodeDigits must be 4 beside ucaller"),
        ({"CodeDigits": 9, "Channels": ["sms"]}, "CodeDigits"),
        ({"WindowSeconds": 5}, "WindowSeconds is not one of"),
        ({"SmsProviders": ["nobody"]}, "SmsProviders must list only"),
        ({"SmsText": "я" * 65 + "{code}", "CodeDigits": 6, "Channels": "sms"}, "SmsText makes an SMS of 71"),
    ],
)
def test_a_mistake_stops_the_start_and_names_its_purpose(own, words):
    with pytest.raises(SettingsError, match=f"^Purposes: pay: {words}"):
        Cascade({"pay": own})


def test_so_many_confirmed_sends_count_against_nothing_but_the_ceiling():
    cascade = Cascade(Channels="sms", SendsPerNumberPerDay=2, SendsPerCallerPerNumber=2, ConfirmedSendsPerDay=3)
    user = cascade.user()
    for confirmed in range(5):
        cascade.clock.sleep(1)
        if confirmed > 3:
            assert isinstance(user.start(), ManyRequests)
            cascade.clock.sleep(60)
        assert isinstance(user.start(), Started)
        user.check(user.code)
    cascade.clock.sleep(60)
    assert (type(user.start()), cascade.counters.total(Limit.CEILING)) == (DeliveryFailed, 5)


def test_the_holders_confirmation_frees_none_of_a_strangers_sends_and_not_their_wait():
    cascade = Cascade(Channels="sms", SendsPerNumberPerDay=2, ConfirmedSendsPerDay=5, WindowSeconds=300)
    holder, stranger = cascade.user(), cascade.user(account="stranger")
    holder.start()
    code = holder.code
    cascade.clock.sleep(61)
    stranger.start()
    holder.check(code)
    assert isinstance(stranger.start(), ManyRequests)

    answers = [cascade.clock.sleep(61) or stranger.start() for _ in range(2)]
    assert list(map(type, answers)) == [Started, DeliveryFailed]


def test_a_moved_route_that_only_a_purpose_uses_is_measured():
    service = Routed({"brand": {"Channels": "sms,call"}}, Channels="call", Routing="healthy")
    with trace.recording() as call:
        for serial in range(12):
            service.user(f"7916000{serial:04d}", f"user-{serial}", f"10.0.0.{serial}", purpose="brand").start()
        service.wait(110)
    assert [each.value for each in call.measurements if each.metric is trace.Metric.ROUTES_MOVED][-1] == 1


@pytest.mark.parametrize("method", [verifying, checking_codes])
def test_a_token_for_one_number_is_told_nothing_of_the_same_accounts_other_number(method):
    cascade = Cascade(Channels="sms")
    user = cascade.user()
    user.start()
    user.check(user.code)
    body = json.dumps({"request_id": user.request_id, "code": user.code}).encode()

    def is_refused(phone):
        call = SimpleNamespace(granted=Grant(user.caller.owner, None, phone=phone), body=body)
        return isinstance(method(cascade.core)(call), Unfit)

    assert [is_refused(phone) for phone in (None, PHONE, "79990001133")] == [False, False, True]
