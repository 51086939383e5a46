"""The cascade keeps to a provider's limits, counts all that it sent, and keeps what it charged."""

from contextlib import ExitStack
from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace

import pytest

from phoneconfirm.providers.common import BAD_CREDENTIALS, BAD_NUMBER, refusal, taken
from phoneconfirm.rules.answers import DeliveryFailed
from phoneconfirm.rules.request import Report, State
from phoneconfirm.usecases import provider_calls
from phoneconfirm.usecases.context import Deadline
from phoneconfirm.usecases.escalate import wake
from tests.kit.cascade import CALL, SMS, SMSC, Cascade

with_and_without_options = pytest.mark.parametrize(
    "options", [{}, {"CodeLifeSeconds": 300, "SendUnattended": "false", "CallSeconds": 35}], ids=["defaults", "options"]
)


def by_smsc(**parameters):
    return Cascade(Channels="sms", SmsProviders="smsc", **parameters)


def users_of(cascade, count):
    return [cascade.user(f"7999000{serial:04d}", f"account{serial}") for serial in range(count)]


def note_polls(cascade, name):
    provider, times = cascade.providers[name], []
    status = provider.status
    provider.status = lambda *arguments: times.append(cascade.clock.now) or status(*arguments)
    return times


def answer_sends(cascade, name, **receipt):
    provider = cascade.providers[name]
    send = provider.send
    provider.send = lambda order, timeout: taken(send(order, timeout), **receipt)


def refuse_sends(cascade, name, failure):
    """The times at which the provider is called."""
    times = []

    def send(order, timeout):
        times.append(cascade.clock.now)
        raise refusal(failure)

    cascade.providers[name].send = send
    return times


@pytest.mark.parametrize(("poll_seconds", "gap"), [(1, 15), (10, 15), (20, 20)])
def test_smsc_is_polled_fifteen_seconds_apart_or_more(poll_seconds, gap):
    cascade = by_smsc(PollSeconds=poll_seconds)
    times = note_polls(cascade, SMSC)
    cascade.user().start()
    cascade.wait(80)

    assert {later - earlier for earlier, later in pairwise(times)} == {gap}


def test_executions_that_repeat_each_other_poll_it_no_more_often():
    cascade = by_smsc()
    times, user = note_polls(cascade, SMSC), cascade.user()
    user.start()
    for _ in range(60):
        cascade.wait(1)
        wake(cascade.context, user.request_id, 0)

    assert [later - earlier for earlier, later in pairwise(times)] == [15, 15, 15]


def test_of_two_that_have_read_the_same_request_one_polls():
    cascade = by_smsc()
    times, user = note_polls(cascade, SMSC), cascade.user()
    user.start()
    as_read = user.request
    for _ in range(2):
        provider_calls.poll(cascade.context, as_read, Deadline(cascade.context))

    assert len(times) == 1


def test_a_provider_with_no_such_limit_is_polled_as_set_and_with_no_write():
    cascade = Cascade(Channels="sms", PollSeconds=2)
    times, user = note_polls(cascade, SMS), cascade.user()
    user.start()
    version = user.request.version
    cascade.wait(10)

    assert (len(times), user.request.version) == (5, version)


def take_every_turn(cascade, calls):
    """They stay taken until `calls` is closed. Gives how many there were."""
    return sum(
        calls.enter_context(cascade.context.pacing.turn_to_poll(SMSC, cascade.context.policy)) for _ in range(200)
    )


def test_no_sixth_status_call_is_made_while_five_are_open():
    cascade = by_smsc()
    times = note_polls(cascade, SMSC)
    cascade.user().start()
    with ExitStack() as calls:
        assert take_every_turn(cascade, calls) == 5
        cascade.wait(10)
        assert times == []
    cascade.wait(15)

    assert len(times) == 1


def test_a_wrong_key_fails_three_logins_in_half_an_hour_and_the_next_provider_sends():
    cascade = Cascade(Channels="sms", SmsProviders="smsc,smsru")
    logins = refuse_sends(cascade, SMSC, BAD_CREDENTIALS)
    for user in users_of(cascade, 30):
        user.start()
        cascade.clock.sleep(60)

    assert [later - earlier for earlier, later in pairwise(logins)] == [600, 600]
    assert cascade.sent == [SMS] * 30


def test_a_refused_number_does_not_keep_others_from_the_provider():
    cascade = by_smsc()
    calls = refuse_sends(cascade, SMSC, BAD_NUMBER)
    for user in users_of(cascade, 3):
        user.start()

    assert len(calls) == 3


@with_and_without_options
def test_calls_that_fail_at_once_count_against_the_number_s_limit(options):
    cascade = Cascade(Channels="call", **options)
    cascade.fault("fail", CALL)
    user = cascade.user()
    for _ in range(14):
        assert isinstance(user.start(), DeliveryFailed)
        assert user.request.stranded_at
        cascade.wait(61)

    assert cascade.sent == [CALL] * 10


@with_and_without_options
def test_a_call_that_fails_at_once_keeps_its_id_and_the_same_confirm_sends_an_sms(options):
    cascade = Cascade(Channels="call,sms", **options)
    cascade.fault("fail", CALL)
    user = cascade.user()

    assert user.start().type == "sms"
    call = user.request.sends[0].message
    assert (call.state, call.ref) == (State.FAILED, cascade.outbox[0].ref)


def test_the_latest_known_price_is_kept_even_after_the_confirmation():
    cascade = Cascade(Channels="sms")
    answer_sends(cascade, SMS, price=4.0)
    user, report = cascade.user(), Report(State.PENDING)

    def price_after(**changes):
        cascade.providers[SMS].status = lambda *_: replace(report, **changes)
        provider_calls.ask_about(cascade.context, user.request, 0, [SMS], Deadline(cascade.context))
        return user.request.current.message.price

    user.start()
    assert [price_after(), price_after(price=5.0), price_after(state=State.DELIVERED)] == [4.0, 5.0, 5.0]
    user.check(user.code)
    assert user.request.confirmation
    assert price_after(price=5.5) == 5.5


@pytest.mark.parametrize(("channels", "removed"), [("sim-push,sms", "smsaero-push"), ("call,sms", CALL)])
def test_a_request_whose_provider_has_been_removed_goes_on(channels, removed):
    cascade = Cascade(Channels=channels)
    user = cascade.user()
    user.start()
    policy = Cascade(Channels="sms").context.policy
    known = {name: route for name, route in policy.known_routes.items() if name != removed}
    cascade.context = replace(cascade.context, policy=replace(policy, known_routes=known))
    del cascade.providers[removed]

    user.check(user.wrong_code)
    cascade.wait(100)
    assert (user.next_channel().type, cascade.sent) == ("sms", [removed, SMS])


def test_a_provider_need_only_send():
    cascade, orders = Cascade(Channels="sms"), []
    cascade.providers[SMS] = SimpleNamespace(send=lambda order, timeout: orders.append(order) or "its-id")
    user = cascade.user()
    user.start()
    cascade.wait(30)
    user.check(orders[0].code)
    cascade.wait(30)
    assert (user.verify().status, user.request.current.message.ref) == ("confirmed", "its-id")
