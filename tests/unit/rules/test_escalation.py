import pytest

from phoneconfirm.rules.answers import DeliveryFailed, Error
from phoneconfirm.rules.request import State
from phoneconfirm.usecases.escalate import wake
from tests.kit.cascade import CALL, FALLBACK, PUSH, SMS, Cascade


def test_with_no_app_the_service_walks_the_whole_cascade_and_stops(cascade, on_push):
    began = cascade.clock.now
    cascade.wait(900)
    times = [message.sent_at - began for send in on_push.request.sends for message in send.messages]
    assert (cascade.sent, times) == ([PUSH, FALLBACK, CALL, SMS], [0, 75, 165, 255])
    assert on_push.request.stranded_at == began + 345
    assert cascade.timer.running == []


def test_an_accepted_push_confirms_at_the_next_poll(cascade, on_push):
    on_push.push_becomes(State.PASSED, callback=False)
    cascade.wait(9)
    assert on_push.verify().status == "unconfirmed"
    cascade.wait(1)
    assert on_push.verify().status == "confirmed"
    assert cascade.timer.running == []


def test_the_providers_own_sms_starts_the_window_again(cascade, on_push):
    cascade.wait(40)
    on_push.push_becomes(State.CODE_SENT)
    assert (on_push.verify().code_input_required, on_push.verify().ttl) == ("4_digit_code", 90)
    cascade.wait(89)
    assert cascade.sent == [PUSH]


def test_a_declined_push_brings_our_code_through_the_same_provider(cascade, on_push):
    cascade.wait(40)
    on_push.push_becomes(State.DECLINED)
    assert cascade.sent == [PUSH, FALLBACK]
    assert on_push.messages[-1].order.text == f"Код подтверждения: {on_push.code}"
    assert (on_push.verify().code_input_required, on_push.verify().ttl) == ("4_digit_code", 90)
    on_push.check(on_push.code)
    assert on_push.redeem().channel == "sim-push"


@pytest.mark.parametrize("callback", [True, False])
@pytest.mark.parametrize("state", [State.PENDING, State.DECLINED])
def test_a_late_tap_still_counts(cascade, on_push, state, callback):
    on_push.push_becomes(state)
    cascade.wait(76)
    assert cascade.sent == [PUSH, FALLBACK]
    on_push.push_becomes(State.PASSED, callback=callback)
    cascade.wait(0 if callback else 10)
    assert on_push.verify().status == "confirmed"


def test_push_seconds_has_no_effect_unless_below_the_window():
    cascade = Cascade(PushSeconds=90)
    cascade.user().start()
    cascade.wait(90)
    assert cascade.sent == [PUSH, CALL]


@pytest.mark.parametrize(
    "states", [[State.FAILED], [State.CODE_SENT, State.FAILED], [State.CODE_SENT, State.DECLINED]], ids=str
)
def test_a_push_that_fails_is_left_at_once(cascade, on_push, states):
    for state in states:
        on_push.push_becomes(state)
    assert cascade.sent == [PUSH, CALL]


def test_a_fallback_that_is_refused_is_left_at_once(cascade, on_push):
    cascade.fault("refuse", FALLBACK)
    on_push.push_becomes(State.DECLINED)
    assert cascade.sent == [PUSH, CALL]


def test_a_fallback_that_is_not_delivered_is_not_waited_out(cascade, on_push):
    on_push.push_becomes(State.DECLINED)
    on_push.messages[-1].state = State.FAILED
    cascade.wait(10)
    assert cascade.sent == [PUSH, FALLBACK, CALL]


def test_a_call_that_does_not_arrive_is_not_waited_out(cascade, on_call):
    on_call.messages[-1].state = State.FAILED
    cascade.wait(10)
    assert cascade.sent == [CALL, SMS]


def test_without_escalation_only_failures_advance():
    cascade = Cascade(EscalateOnTimeout="false")
    user = cascade.user()
    user.start()
    user.push_becomes(State.FAILED)
    cascade.wait(900)
    assert cascade.sent == [PUSH, CALL]
    assert cascade.timer.running == []


def test_a_push_that_times_out_long_after_its_window_brings_no_sms():
    cascade = Cascade(EscalateOnTimeout="false", PushSeconds=90)
    user = cascade.user()
    user.start()
    cascade.wait(600)
    user.push_becomes(State.DECLINED)
    assert cascade.sent == [PUSH]


def test_a_window_that_a_late_callback_reopens_is_timed_again():
    cascade = Cascade(EscalateOnTimeout="false", PushSeconds=90)
    user = cascade.user()
    user.start()
    cascade.wait(95)
    user.push_becomes(State.DECLINED)
    user.messages[-1].state = State.FAILED
    cascade.wait(10)
    assert cascade.sent == [PUSH, FALLBACK, CALL]


def test_a_provider_is_asked_only_while_its_answer_can_change(cascade, on_call):
    cascade.wait(30)
    on_call.messages[-1].state = State.DELIVERED
    cascade.wait(59)
    assert cascade.providers[CALL].calls["status"] == 4


def test_a_provider_that_cannot_be_asked_costs_no_channel(cascade, on_call):
    cascade.providers[CALL].status_fault = "lose-answer"
    cascade.wait(80)
    assert on_call.verify().status == "unconfirmed"


@pytest.mark.parametrize("state", [State.PENDING, State.DECLINED])
def test_the_provider_is_asked_once_more_before_the_push_is_left(state):
    cascade = Cascade(PollSeconds=1000)
    user = cascade.user()
    user.start()
    user.push_becomes(state)
    cascade.wait(89)
    user.push_becomes(State.PASSED, callback=False)
    cascade.wait(90)
    assert user.verify().status == "confirmed"
    assert cascade.sent == [PUSH, FALLBACK]


def test_the_service_does_not_advance_after_three_wrong_codes(cascade, on_call):
    for _ in range(3):
        on_call.check(on_call.wrong_code)
    cascade.wait(900)
    assert cascade.sent == [CALL]


def test_the_service_sends_nothing_for_a_request_that_a_newer_one_has_replaced(cascade, on_push):
    cascade.wait(60)
    newer = cascade.user()
    newer.start()
    newer.push_becomes(State.PASSED)
    cascade.wait(800)
    assert cascade.sent == [PUSH, PUSH]
    assert cascade.timer.running == []


def test_the_service_sends_nothing_in_maintenance():
    cascade = Cascade(Maintenance="true")
    user = cascade.user()
    user.start()  # as if before maintenance began: the API itself now answers 503
    user.push_becomes(State.DECLINED)
    cascade.wait(900)
    assert cascade.sent == [PUSH]


def test_a_stale_execution_wakes_and_does_nothing(cascade, on_push):
    cascade.wait(60)
    on_push.next_channel()
    calls = sum(provider.calls.total() for provider in cascade.providers.values())
    assert wake(cascade.context, on_push.request_id, 0) is None
    assert sum(provider.calls.total() for provider in cascade.providers.values()) == calls


def test_a_send_is_recorded_and_timed_before_it_is_made(cascade):
    seen, provider = [], cascade.providers[PUSH]
    send = provider.send

    def observe(order, timeout):
        (request,) = cascade.context.requests.records.values()
        seen.append((request.current.message.state, len(cascade.timer.running)))
        return send(order, timeout)

    provider.send = observe
    cascade.user().start()
    assert seen == [(State.SENDING, 1)]


def test_providers_get_the_address_stored_with_the_request(cascade, on_call):
    cascade.wait(60)
    elsewhere = cascade.user(address="198.51.100.9")
    elsewhere.request_id = on_call.request_id
    elsewhere.next_channel()
    assert on_call.messages[-1].order.address == on_call.caller.address


class TestCallbacks:
    def test_a_callback_only_prompts_a_question(self, cascade, on_push):
        assert on_push.call_back()
        assert cascade.providers[PUSH].calls["status"] == 1
        assert on_push.verify().status == "unconfirmed"

    @pytest.mark.parametrize("key", ["", "guess"])
    def test_without_the_pushs_key_no_provider_is_asked(self, cascade, on_push, key):
        assert not on_push.call_back(key)
        assert cascade.providers[PUSH].calls["status"] == 0

    def test_a_flood_is_bounded_and_a_later_callback_still_works(self, cascade, on_push):
        for _ in range(100):
            on_push.call_back()
        assert cascade.providers[PUSH].calls["status"] == 5
        cascade.wait(2)
        on_push.push_becomes(State.PASSED)
        assert on_push.verify().status == "confirmed"

    def test_a_push_that_was_left_confirms_nothing(self, cascade, on_push):
        cascade.wait(60)
        on_push.next_channel()
        on_push.push_becomes(State.PASSED)
        assert on_push.verify().status == "unconfirmed"


class TestUnknownOutcomes:
    def test_the_send_is_not_repeated_and_the_cascade_goes_on(self, cascade):
        cascade.fault("lose-answer", PUSH)
        assert cascade.user().start().type == "call"
        assert cascade.providers[PUSH].calls["send"] == 1

    def test_a_provider_with_an_idempotency_key_is_asked_again(self, cascade):
        cascade.fault("refuse", PUSH)
        cascade.fault("lose-answer", CALL)
        cascade.user().start()
        assert cascade.providers[CALL].calls["send"] == 2
        assert cascade.sent == [CALL, SMS]

    def test_the_last_channel_stays_open(self, cascade):
        cascade.fault("lose-answer", PUSH, CALL, SMS)
        user = cascade.user()
        assert user.start().type == "sms"
        cascade.wait(80)
        user.check(user.code)
        assert user.verify().status == "confirmed"

    def test_a_push_with_no_id_cannot_stay_open(self):
        cascade = Cascade(Channels="sim-push")
        cascade.fault("lose-answer", PUSH)
        assert isinstance(cascade.user().start(), DeliveryFailed)

    @pytest.mark.parametrize("timeout", [4, 20])
    def test_confirm_answers_in_time_with_every_provider_hanging(self, timeout):
        cascade = Cascade(ProviderTimeoutSeconds=timeout, SmsProviders="smsru,smsc")
        cascade.timer.broken = True
        user = cascade.user()
        user.start()
        cascade.fault("hang", *cascade.providers)
        cascade.providers[PUSH].status_fault = "hang"
        cascade.clock.sleep(80)
        for call in (user.next_channel, cascade.user(phone="79990001123").start):
            began = cascade.clock.now
            assert call().type == "sms"
            assert cascade.clock.now - began <= 21


def test_a_request_works_with_no_workflow(cascade):
    cascade.timer.broken = True
    user = cascade.user()
    user.start()
    user.push_becomes(State.DECLINED)
    cascade.wait(90)
    assert user.verify() is Error.VERIFY_EXPIRED
    assert user.next_channel().type == "call"
    user.check(user.code)
    assert user.verify().status == "confirmed"
