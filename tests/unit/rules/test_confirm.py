import uuid

import pytest

from phoneconfirm.rules.answers import DeliveryFailed, Error, ManyRequests, Ok, Started
from phoneconfirm.rules.request import DAY, State
from tests.kit.cascade import CALL, FALLBACK, PUSH, SMS, SMSC, Cascade


class TestWithoutAnId:
    def test_a_request_starts_with_a_push(self, cascade):
        user = cascade.user()
        assert user.start() == Started(user.request_id, "sim-push", "no_code", ttl=900, timeout=60)
        assert uuid.UUID(user.request_id).version == 4
        assert cascade.sent == [PUSH]

    def test_a_number_waits_between_requests_whoever_asks(self, cascade, on_push):
        cascade.wait(59)
        stranger = cascade.user(account="beta", address="203.0.113.8")
        assert stranger.start() == ManyRequests(timeout=1)
        cascade.wait(1)
        assert stranger.start().type == "sim-push"

    def test_the_wait_also_runs_from_a_confirm_that_started_a_channel(self, cascade, on_push):
        cascade.wait(60)
        on_push.next_channel()
        cascade.wait(10)
        assert on_push.start() == ManyRequests(timeout=50)

    def test_the_wait_does_not_run_from_a_channel_that_the_service_started(self, cascade, on_push):
        cascade.wait(60)
        on_push.push_becomes(State.FAILED)
        on_push.next_channel()
        assert on_push.start().type == "sim-push"

    def test_the_wait_does_not_run_from_a_confirm_that_started_nothing(self, cascade, on_push):
        cascade.wait(60)
        cascade.fault("refuse", CALL, SMS)
        assert isinstance(on_push.next_channel(), DeliveryFailed)
        assert on_push.start().type == "sim-push"

    @pytest.mark.parametrize(("refusing", "channel"), [([PUSH], "call"), ([PUSH, CALL], "sms")])
    def test_the_answer_names_the_first_channel_that_takes_the_send(self, cascade, refusing, channel):
        cascade.fault("refuse", *refusing)
        answer = cascade.user().start()
        assert (answer.type, answer.code_input_required) == (channel, "4_digit_code")
        assert len(cascade.sent) == 1

    def test_when_all_refuse_the_request_is_kept_for_support(self, cascade):
        cascade.fault("refuse", PUSH, CALL, SMS)
        user = cascade.user()
        assert user.start() == DeliveryFailed(user.request_id)
        assert user.request.stranded_at == cascade.clock.now
        assert user.verify() is Error.VERIFY_EXPIRED


class TestWithAnId:
    @pytest.mark.parametrize("after", [0, 900])
    def test_another_number_does_not_find_the_request(self, cascade, on_push, after):
        cascade.wait(after)
        on_push.phone = "79990001123"
        assert on_push.next_channel() is Error.NOT_FOUND

    def test_a_confirmed_request_names_its_last_channel_and_sends_nothing(self, cascade, on_call):
        on_call.check(on_call.code)
        cascade.wait(100)
        assert on_call.next_channel() == Started(on_call.request_id, "call", "no_code", ttl=800, timeout=60)
        assert cascade.sent == [CALL]

    def test_a_last_second_tap_counts(self, cascade, on_push):
        cascade.wait(65)
        on_push.push_becomes(State.PASSED, callback=False)
        assert on_push.next_channel().type == "sim-push"
        assert on_push.verify().status == "confirmed"
        assert cascade.sent == [PUSH]

    def test_a_channel_that_the_service_started_is_handed_over_at_once(self, cascade, on_push):
        on_push.push_becomes(State.FAILED)
        assert on_push.next_channel() == Started(on_push.request_id, "call", "4_digit_code", ttl=900, timeout=60)
        assert cascade.sent == [PUSH, CALL]

    def test_a_channel_is_handed_over_once(self, on_push):
        on_push.push_becomes(State.FAILED)
        on_push.next_channel()
        assert on_push.next_channel() == ManyRequests(timeout=60)

    def test_a_handover_starts_the_window_again_even_if_it_had_ended(self, cascade, on_call):
        cascade.wait(90 + 599)
        assert on_call.next_channel().type == "sms"
        assert on_call.verify().ttl == 90
        on_call.check(on_call.code)
        assert on_call.verify().status == "confirmed"

    def test_a_reopened_window_is_timed_again(self):
        cascade = Cascade(EscalateOnTimeout="false")
        user = cascade.user()
        user.start()
        user.push_becomes(State.FAILED)
        cascade.wait(200)
        assert user.next_channel().type == "call"
        user.messages[-1].state = State.FAILED
        cascade.wait(10)
        assert cascade.sent == [PUSH, CALL, SMS]

    def test_a_send_ten_minutes_old_is_not_handed_over(self, cascade, on_call):
        cascade.wait(90 + 600)
        assert on_call.next_channel() == DeliveryFailed(on_call.request_id)

    def test_a_failed_send_is_not_handed_over(self, cascade, on_call):
        cascade.wait(90)
        on_call.messages[-1].state = State.FAILED
        cascade.wait(10)
        assert on_call.next_channel() == DeliveryFailed(on_call.request_id)

    @pytest.mark.parametrize(("state", "sent"), [(State.CODE_SENT, [PUSH]), (State.DECLINED, [PUSH, FALLBACK])])
    @pytest.mark.parametrize("after", [1, 65])
    def test_a_fallback_sms_that_this_call_finds_out_about_is_handed_over(self, cascade, on_push, state, sent, after):
        cascade.wait(after)
        on_push.push_becomes(state, callback=False)
        answer = on_push.next_channel()
        assert (answer.type, answer.code_input_required) == ("sim-push", "4_digit_code")
        assert on_push.verify().ttl == 90
        assert cascade.sent == sent

    def test_a_fallback_sms_that_is_still_going_out_is_handed_over(self, cascade, on_push):
        provider, answers = cascade.providers[FALLBACK], []
        send = provider.send
        provider.send = lambda order, timeout: answers.append(on_push.next_channel()) or send(order, timeout)
        cascade.wait(75)
        assert [(answer.type, answer.code_input_required) for answer in answers] == [("sim-push", "4_digit_code")]
        assert cascade.sent == [PUSH, FALLBACK]

    def test_a_fallback_sms_of_its_own_that_ends_in_doubt_is_left_for_the_next_channel(self, cascade, on_push):
        cascade.fault("lose-answer", FALLBACK)
        on_push.push_becomes(State.DECLINED, callback=False)
        assert on_push.next_channel().type == "call"

    @pytest.mark.parametrize("limit", ["SendsPerNumberPerDay", "SendsPerHour"])
    def test_a_send_in_doubt_is_handed_over_when_a_limit_has_stopped_the_next(self, limit):
        cascade = Cascade(**{limit: 2})
        cascade.fault("lose-answer", CALL)
        user = cascade.user()
        user.start()
        user.push_becomes(State.FAILED)
        assert user.next_channel().type == "call"
        user.check(user.code)
        assert user.verify().status == "confirmed"

    def test_a_fallback_sms_that_was_known_is_not_handed_over(self, cascade, on_push):
        on_push.push_becomes(State.DECLINED)
        cascade.wait(60)
        assert on_push.next_channel().type == "call"

    def test_too_soon_is_refused_and_leaves_the_code_alive(self, cascade, on_call):
        cascade.wait(45)
        assert on_call.next_channel() == ManyRequests(timeout=15)
        on_call.check(on_call.code)
        assert on_call.verify().status == "confirmed"

    def test_there_is_no_wait_once_the_attempts_are_used(self, on_call):
        for _ in range(3):
            on_call.check(on_call.wrong_code)
        assert on_call.next_channel().type == "sms"

    def test_there_is_no_wait_once_the_window_has_ended(self):
        cascade = Cascade(WindowSeconds=20, EscalateOnTimeout="false")
        user = cascade.user()
        user.start()
        cascade.wait(20)
        assert user.next_channel().type == "call"

    def test_there_is_no_wait_once_the_provider_has_failed_a_check(self, cascade, on_push):
        on_push.push_becomes(State.CODE_SENT)
        cascade.providers[PUSH].check_fault = "refuse"
        assert on_push.check(on_push.code) is Error.CHECK_FAILED
        assert on_push.next_channel().type == "call"

    def test_with_no_channel_left_an_open_window_stays_open(self, cascade):
        cascade.fault("refuse", PUSH, CALL)
        user = cascade.user()
        user.start()
        cascade.wait(60)
        assert user.next_channel() == DeliveryFailed(user.request_id)
        assert user.check(user.code) == Ok()
        assert user.verify().status == "confirmed"
        assert user.request.stranded_at is None

    def test_the_next_channel_has_a_new_code_window_and_count(self, cascade, on_call):
        old_code = on_call.code
        on_call.check(on_call.wrong_code)
        cascade.wait(60)
        assert on_call.next_channel() == Started(on_call.request_id, "sms", "4_digit_code", ttl=840, timeout=60)
        assert (on_call.verify().error_attempts, on_call.verify().ttl) == (0, 90)
        on_call.check(old_code)
        # One time in 9999 the new code is the old one.
        assert on_call.verify().status == ("confirmed" if old_code == on_call.code else "unconfirmed")

    def test_when_all_later_channels_refuse_the_code_stays_alive(self, cascade, on_call):
        cascade.fault("refuse", SMS)
        cascade.wait(60)
        assert on_call.next_channel() == DeliveryFailed(on_call.request_id)
        on_call.check(on_call.code)
        assert on_call.verify().status == "confirmed"

    def test_no_channel_starts_while_an_accepted_code_is_settling(self, cascade, on_push):
        cascade.providers[PUSH].lags = True
        on_push.push_becomes(State.CODE_SENT)
        cascade.wait(70)
        on_push.check(on_push.code)
        assert isinstance(on_push.next_channel(), ManyRequests)
        assert cascade.sent == [PUSH]


class TestEveryMethod:
    @staticmethod
    def answers(user):
        return {user.verify(), user.check("1234"), user.next_channel()}

    @pytest.mark.parametrize("request_id", [str(uuid.UUID(int=7)), "17", "ledger#x", "\x00"])
    def test_an_id_that_names_nothing(self, on_push, request_id):
        on_push.request_id = request_id
        assert self.answers(on_push) == {Error.NOT_FOUND}

    @pytest.mark.parametrize("after", [0, 900])
    def test_another_accounts_request_is_not_found_even_when_expired(self, cascade, on_push, after):
        stranger = cascade.user(account="beta")
        stranger.request_id = on_push.request_id
        cascade.wait(after)
        assert self.answers(stranger) == {Error.NOT_FOUND}

    def test_a_request_expires_even_when_confirmed(self, cascade, on_call):
        on_call.check(on_call.code)
        cascade.wait(900)
        assert self.answers(on_call) == {Error.EXPIRED}

    def test_a_request_past_retention_is_not_found_though_still_stored(self, cascade, on_push):
        cascade.wait(900 + 3 * DAY)
        assert on_push.request
        assert self.answers(on_push) == {Error.NOT_FOUND}

    def test_an_id_is_found_as_it_may_be_pasted(self, on_push):
        on_push.request_id = f" {on_push.request_id.upper()}\n"
        assert on_push.verify().status == "unconfirmed"


class TestChannelsSetting:
    def test_it_sets_which_channels_run_and_their_order(self):
        cascade = Cascade(Channels="sms, sim-push", PushSeconds=90)
        assert cascade.user().start().type == "sms"
        cascade.wait(900)
        assert cascade.sent == [SMS, PUSH]

    def test_the_second_sms_provider_stands_in_when_the_first_refuses(self):
        cascade = Cascade(Channels="sms", SmsProviders="smsru,smsc")
        cascade.fault("refuse", SMS)
        assert cascade.user().start().type == "sms"
        assert cascade.sent == [SMSC]

    @pytest.mark.parametrize("fault", [None, "lose-answer"])
    def test_the_second_sms_provider_never_doubles_the_first(self, fault):
        cascade = Cascade(Channels="sms", SmsProviders="smsru,smsc")
        cascade.fault(fault, SMS)
        cascade.user().start()
        cascade.wait(900)
        assert cascade.sent == [SMS]


class TestListedNumbers:
    @pytest.fixture
    def reviewer(self, cascade):
        user = cascade.user()
        cascade.vault.test_codes[user.phone] = "0420"
        return user

    def test_nothing_is_sent_and_the_fixed_code_confirms(self, cascade, reviewer):
        assert reviewer.start().code_input_required == "4_digit_code"
        reviewer.check("0421")
        reviewer.check("0420")
        assert (reviewer.verify().status, reviewer.verify().error_attempts) == ("confirmed", 1)
        assert reviewer.redeem().test is True
        assert (cascade.sent, cascade.timer.executions) == ([], {})

    def test_it_never_falls_through_to_a_real_channel(self, cascade, reviewer):
        reviewer.start()
        cascade.wait(100)
        assert reviewer.next_channel() == DeliveryFailed(reviewer.request_id)
        assert cascade.sent == []
