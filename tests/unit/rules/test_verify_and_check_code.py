import secrets
from dataclasses import replace

import pytest

from phoneconfirm.rules.answers import Error, Ok, Status
from phoneconfirm.rules.request import State
from tests.kit.cascade import CALL, FALLBACK, PUSH, Cascade


class TestVerify:
    def test_it_counts_the_window_down_and_changes_nothing(self, cascade, on_push):
        cascade.clock.sleep(30.5)
        before = on_push.request
        assert on_push.verify() == Status("unconfirmed", "no_code", error_attempts=0, max_attempts=3, ttl=60)
        assert on_push.request is before
        assert cascade.providers[PUSH].calls == {"send": 1}

    def test_a_confirmed_request_stays_so_until_it_expires(self, cascade, on_call):
        on_call.check(on_call.code)
        cascade.wait(899)
        assert on_call.verify() == Status("confirmed", "no_code", error_attempts=0, max_attempts=3, ttl=1)

    def test_the_window_ends_by_the_stored_time(self, cascade, on_call):
        cascade.clock.sleep(90)
        assert on_call.verify() is Error.VERIFY_EXPIRED

    def test_the_window_never_passes_the_requests_end(self):
        user = Cascade(RequestTtlSeconds=40).user()
        user.start()
        assert user.verify().ttl == 40

    def test_the_app_never_meets_a_channel_that_confirm_has_not_named(self, cascade, on_push):
        on_push.push_becomes(State.FAILED)
        assert cascade.sent == [PUSH, CALL]
        assert on_push.verify() is Error.VERIFY_EXPIRED
        assert on_push.check(on_push.code) is Error.VERIFY_EXPIRED


class TestOurCode:
    def test_ok_means_judged_and_verify_has_the_verdict(self, on_call):
        assert on_call.check(on_call.wrong_code) == Ok()
        assert (on_call.verify().status, on_call.verify().error_attempts) == ("unconfirmed", 1)
        assert on_call.check(on_call.code) == Ok()
        assert (on_call.verify().status, on_call.verify().error_attempts) == ("confirmed", 1)

    def test_after_a_confirmation_nothing_changes(self, on_call):
        on_call.check(on_call.code)
        before = on_call.request
        assert on_call.check(on_call.wrong_code) == Ok()
        assert on_call.request is before

    def test_a_right_code_is_too_late_after_the_window(self, cascade, on_call):
        cascade.clock.sleep(90)
        assert on_call.check(on_call.code) is Error.VERIFY_EXPIRED

    def test_the_third_wrong_code_closes_the_channel_even_to_the_right_one(self, on_call):
        assert [on_call.check(on_call.wrong_code) for _ in range(3)] == [Ok(), Ok(), Error.MAX_ATTEMPTS]
        assert on_call.check(on_call.code) is Error.MAX_ATTEMPTS
        assert (on_call.verify().status, on_call.verify().error_attempts) == ("unconfirmed", 3)

    def test_the_third_attempt_can_be_right(self, on_call):
        for code in (on_call.wrong_code, on_call.wrong_code, on_call.code):
            assert on_call.check(code) == Ok()
        assert on_call.verify().status == "confirmed"

    def test_no_code_is_judged_while_its_send_is_in_flight(self, cascade, on_push):
        provider, answers = cascade.providers[FALLBACK], []
        send = provider.send
        provider.send = lambda order, timeout: answers.append(on_push.check(order.code)) or send(order, timeout)
        on_push.push_becomes(State.DECLINED)
        assert answers == [Error.CHECK_FAILED]
        assert on_push.verify().error_attempts == 0

    @pytest.mark.parametrize(("draw", "code"), [(min, "0001"), (max, "9999")])
    def test_codes_run_from_0001_to_9999(self, monkeypatch, draw, code):
        monkeypatch.setattr(secrets, "randbelow", lambda bound: draw(range(bound)))
        user = Cascade(Channels="call").user()
        user.start()
        assert user.code == code

    def test_a_stored_hash_is_no_use_for_another_request(self, cascade, on_call):
        other = cascade.user(phone="79990001123")
        other.start()
        cascade.context.requests.records[other.request_id] = replace(other.request, sends=on_call.request.sends)
        other.check(on_call.code)
        assert other.verify().status == "unconfirmed"

    def test_a_live_code_survives_a_rotation(self, cascade, on_call):
        cascade.vault.keys = ("second-key", "first-key")
        on_call.check(on_call.code)
        assert on_call.verify().status == "confirmed"

    def test_a_code_whose_key_is_gone_is_not_called_wrong(self, cascade, on_call):
        cascade.vault.keys = ("second-key",)
        assert on_call.check(on_call.code) is Error.CHECK_FAILED
        assert on_call.verify().error_attempts == 0
        assert on_call.next_channel().type == "sms"


class TestTheProvidersCode:
    @pytest.fixture
    def user(self, on_push):
        on_push.push_becomes(State.CODE_SENT)
        return on_push

    def test_a_push_that_is_still_pending_has_no_code(self, cascade, on_push):
        assert on_push.check("1234") is Error.CHECK_FAILED
        assert cascade.providers[PUSH].calls["status"] == 1
        assert on_push.verify().error_attempts == 0

    def test_a_code_can_come_before_we_have_heard_of_its_sms(self, on_push):
        on_push.push_becomes(State.CODE_SENT, callback=False)
        assert on_push.check(on_push.code) == Ok()
        assert on_push.verify().status == "confirmed"

    def test_the_provider_judges_three_codes_at_most(self, user):
        answers = [user.check(user.wrong_code) for _ in range(5)]
        assert answers == [Ok(), Ok(), *[Error.MAX_ATTEMPTS] * 3]
        assert (user.push.codes_judged, user.verify().error_attempts) == (3, 3)

    def test_an_attempt_stays_used_when_its_answer_is_lost(self, cascade, user):
        cascade.providers[PUSH].check_fault = "lose-answer"
        assert [user.check(user.wrong_code) for _ in range(4)] == [*[Error.CHECK_FAILED] * 3, Error.MAX_ATTEMPTS]
        assert (user.push.codes_judged, user.verify().error_attempts) == (3, 0)

    def test_a_right_code_whose_answer_is_lost_still_confirms(self, cascade, user):
        cascade.providers[PUSH].check_fault = "lose-answer"
        assert user.check(user.code) == Ok()
        assert user.verify().status == "confirmed"

    def test_while_the_status_lags_nothing_is_judged_and_the_window_stays_open(self, cascade, user):
        push = cascade.providers[PUSH]
        push.lags = True
        cascade.wait(89)
        assert user.check(user.code) == Ok()
        asked = push.calls["status"]
        cascade.wait(20)
        assert push.calls["status"] - asked >= 20
        assert user.check(user.wrong_code) == Ok()
        assert (user.push.codes_judged, user.verify().error_attempts) == (1, 0)
        user.push_becomes(State.PASSED, callback=False)
        cascade.wait(1)
        assert user.verify().status == "confirmed"

    def test_an_accepted_code_alone_does_not_confirm(self, cascade, user):
        cascade.providers[PUSH].lags = True
        cascade.wait(89)
        user.check(user.code)
        cascade.wait(29)
        assert cascade.sent == [PUSH]
        cascade.wait(1)
        assert cascade.sent == [PUSH, CALL]
        assert user.request.confirmation is None

    @pytest.mark.parametrize("whose", [0, 1], ids=["the provider's", "ours"])
    def test_either_code_counts_when_both_went_out(self, cascade, on_push, whose):
        cascade.wait(75)
        on_push.push_becomes(State.CODE_SENT, callback=False)
        on_push.check(on_push.messages[whose].code)
        assert (on_push.verify().status, on_push.verify().error_attempts) == ("confirmed", 0)

    def test_the_providers_sms_counts_even_after_it_has_called_the_push_declined(self, on_push):
        on_push.push_becomes(State.DECLINED)
        on_push.push_becomes(State.CODE_SENT)
        on_push.check(on_push.push.code)
        assert (on_push.verify().status, on_push.verify().error_attempts) == ("confirmed", 0)

    @pytest.mark.parametrize(("after", "attempts"), [(0, 0), (75, 1)], ids=["alone", "beside ours"])
    def test_a_code_that_may_be_the_providers_is_not_called_wrong_while_it_cannot_be_asked(
        self, cascade, on_push, after, attempts
    ):
        cascade.wait(after)
        on_push.push_becomes(State.CODE_SENT, callback=False)
        cascade.providers[PUSH].status_fault = "lose-answer"
        assert on_push.check(on_push.push.code) is Error.CHECK_FAILED
        assert (on_push.verify().error_attempts, on_push.request.current.attempts_used) == (0, attempts)
        assert on_push.next_channel().type == "call"
