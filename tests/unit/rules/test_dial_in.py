"""The user rings us."""

import pytest

from phoneconfirm.rules.answers import CeilingReached, DeliveryFailed, Error, ManyRequests
from phoneconfirm.rules.request import Limit, State
from phoneconfirm.support.erasing import erase
from tests.kit.cascade import DIAL_IN, PHONE, SMS, Cascade
from tests.kit.fakes import FakeDialIn
from tests.kit.support import SIGNED, Supported

KNOWS = {"accepts": ["dial-in"]}


def test_only_the_call_confirms_and_nothing_is_sent_or_counted():
    cascade = Cascade(Channels="dial-in,sms")
    user = cascade.user(**KNOWS)
    answer = user.start()
    assert (answer.type, answer.code_input_required, answer.dial) == ("dial-in", "no_code", FakeDialIn.DIAL)
    assert (user.start(resume=True).dial, user.check("1234")) == (FakeDialIn.DIAL, Error.CHECK_FAILED)
    cascade.wait(80)
    assert user.verify().status == "unconfirmed"

    user.rings()
    cascade.wait(10)
    assert (user.redeem().channel, cascade.sent, cascade.counters.total(Limit.CEILING)) == ("dial-in", [], 0)


@pytest.mark.parametrize("resume", [False, True])
def test_a_late_call_counts_until_the_request_moves_on(resume):
    cascade = Cascade(Channels="dial-in,sms", SendUnattended="false")
    user = cascade.user(**KNOWS)
    user.start()
    cascade.wait(120)
    user.rings()
    user.next_channel(resume=resume)
    assert (user.verify().status, cascade.sent) == ("confirmed", [])


def test_a_call_after_that_counts_for_nothing():
    cascade = Cascade(Channels="dial-in,sms")
    user = cascade.user(**KNOWS)
    user.start()
    cascade.clock.sleep(61)
    user.next_channel()
    user.rings()
    cascade.wait(30)
    assert user.verify().status == "unconfirmed"


def test_a_check_that_has_expired_is_followed_by_the_next_channel():
    cascade = Cascade(Channels="dial-in,sms")
    cascade.user(**KNOWS).start()
    cascade.checks[0].state = State.FAILED
    cascade.wait(10)
    assert cascade.sent == [SMS]


def test_the_service_hands_it_over_with_its_number():
    cascade = Cascade(Channels="sms,dial-in")
    user = cascade.user(**KNOWS)
    user.start()
    cascade.wait(95)
    assert (user.verify(), user.next_channel().dial, len(cascade.checks)) == (Error.VERIFY_EXPIRED, FakeDialIn.DIAL, 1)


@pytest.mark.parametrize("accepts", [None, [], ["captcha"]])
def test_an_app_that_does_not_accept_it_never_meets_it(accepts):
    cascade = Cascade(Channels="dial-in,sms")
    assert (cascade.user(accepts=accepts).start().type, cascade.checks) == ("sms", [])
    alone = Cascade(Channels="dial-in").user(accepts=accepts)
    assert (isinstance(alone.start(), DeliveryFailed), alone.request.stranded_at is not None) == (True, True)


def test_nor_does_the_same_accounts_older_app():
    cascade = Cascade(Channels="dial-in,sms")
    cascade.user(**KNOWS).start()
    assert isinstance(cascade.user().start(resume=True), ManyRequests)


def test_not_even_once_the_call_has_confirmed():
    cascade = Cascade(Channels="dial-in,sms")
    (user := cascade.user(**KNOWS)).start()
    user.rings()
    cascade.wait(10)
    answer = cascade.user().start(resume=True)
    assert (answer.request_id, answer.type, answer.dial) == (user.request_id, "sms", None)


@pytest.mark.parametrize("fate", ["open", "lose-answer", "erased"])
def test_a_number_has_one_open_check_for_the_providers_five_minutes(fate):
    cascade = Supported(Channels="dial-in,sms", EscalateOnTimeout="false", SendUnattended="false")
    cascade.fault(fate if fate == "lose-answer" else None, DIAL_IN)
    cascade.user(account="stranger", **KNOWS).start()
    cascade.fault(None, DIAL_IN)
    if fate == "erased":
        erase(cascade.desk, PHONE, *SIGNED)
    cascade.wait(299)
    answer = cascade.user(**KNOWS).start()
    assert (answer.type, answer.next, len(cascade.checks)) == ("sms", None, 1)

    cascade.wait(61)
    assert cascade.user(**KNOWS).start().type == "dial-in"


@pytest.mark.parametrize("fate", ["refuse", "confirmed"])
def test_a_check_that_was_refused_or_has_confirmed_is_not_open(fate):
    cascade = Cascade(Channels="dial-in,sms")
    cascade.fault(fate if fate == "refuse" else None, DIAL_IN)
    first = cascade.user(**KNOWS)
    first.start()
    first.rings()
    cascade.fault(None, DIAL_IN)
    cascade.wait(61)
    assert cascade.user(account="beta", **KNOWS).start().type == "dial-in"


@pytest.mark.parametrize("limit", ["SendsPerNumberPerDay", "SendsPerCallerPerNumber", "SendsPerHour"])
def test_it_is_still_offered_when_the_sends_are_used_up(limit):
    cascade = Cascade(Channels="sms,dial-in", **{limit: 1})
    cascade.user().start()
    cascade.clock.sleep(61)
    assert isinstance(cascade.user().start(), DeliveryFailed | CeilingReached)
    assert (cascade.user(**KNOWS).start().type, cascade.sent) == ("dial-in", [SMS])
    assert cascade.counters.total(Limit.ADDRESS) == (2 if limit == "SendsPerHour" else 3)


def test_it_has_its_own_ceiling():
    cascade = Cascade(Channels="dial-in,sms", DialInsPerHour=1)
    users = [cascade.user(f"7999000000{serial}", **KNOWS) for serial in range(2)]
    assert [user.start().type for user in users] == ["dial-in", "sms"]


@pytest.mark.parametrize("channels", ["dial-in", "sms,dial-in"])
def test_its_ceiling_is_told_as_a_limit_that_ends_with_the_hour(channels):
    cascade = Cascade(Channels=channels, DialInsPerHour=1, SendsPerNumberPerDay=1, SendUnattended="false")
    for user in (cascade.user("79990001133", **KNOWS), cascade.user(**KNOWS)):
        user.start()
        cascade.wait(61)
        answer = user.next_channel()
    assert (answer.reason, answer.timeout) == ("limit", 3600 - int(cascade.clock.now) % 3600)


@pytest.mark.parametrize("longer", ["WindowSeconds", "CodeLifeSeconds"])
def test_nobody_is_asked_to_ring_once_a_stranger_could_have_the_check(longer):
    cascade = Cascade(Channels="dial-in", **{longer: 600})
    holder = cascade.user(**KNOWS)
    holder.start()
    assert holder.verify().ttl == 300
    cascade.wait(331)
    assert cascade.user(account="stranger", **KNOWS).start().type == "dial-in"
    assert (holder.verify(), holder.next_channel(resume=True).reason) == (Error.VERIFY_EXPIRED, "undelivered")


@pytest.mark.parametrize("age", [280, 331])
def test_nor_by_a_handover_that_comes_late(age):
    cascade = Cascade(Channels="sms,dial-in")
    holder = cascade.user(**KNOWS)
    holder.start()
    cascade.wait(90 + age)
    answer = holder.next_channel()
    assert holder.verify().ttl == 20 if age < 300 else isinstance(answer, DeliveryFailed)


def test_it_gives_a_guesser_no_attempts_at_the_one_code():
    cascade = Cascade(Channels="sms,dial-in", CodeLifeSeconds=600)
    user = cascade.user(**KNOWS)
    user.start()
    for _ in range(3):
        user.check(user.wrong_code)
    assert user.next_channel().type == "dial-in"
    assert (user.check(user.code), user.request.confirmation) == (Error.CHECK_FAILED, None)


def test_a_check_that_nobody_rang_costs_nothing_in_the_report():
    cascade = Supported(Channels="dial-in", ListPrices="smsru-dial-in=0.80")
    users = [cascade.user(f"7999000000{serial}", **KNOWS) for serial in range(3)]
    for user in users:
        user.start()
    users[0].rings()
    cascade.wait(10)
    assert [(row.sent, row.confirmed, row.roubles) for row in cascade.report().route_totals] == [(3, 1, 0.8)]


@pytest.mark.parametrize("fault", [None, "lose-answer"])
@pytest.mark.parametrize(("wrong_codes", "is_confirmed"), [(1, True), (2, False)])
def test_the_one_code_keeps_its_attempts_until_the_app_is_told_of_the_check(fault, wrong_codes, is_confirmed):
    cascade = Cascade(Channels="sms,dial-in", CodeLifeSeconds=600)
    cascade.fault(fault, DIAL_IN)
    user = cascade.user(**KNOWS)
    user.start()
    user.check(user.wrong_code)
    cascade.wait(100)
    for _ in range(wrong_codes):
        user.check(user.wrong_code)
    user.check(user.code)
    assert (len(cascade.checks), user.request.confirmation is not None) == (1, is_confirmed)
