import pytest

from phoneconfirm.aws.items import LEDGERS, REQUESTS
from phoneconfirm.keyring import Keyring
from phoneconfirm.rules.answers import DeliveryFailed, Error, Ok, Started
from phoneconfirm.rules.request import DAY, Limit, State
from tests.kit.cascade import CALL, FALLBACK, PHONE, PUSH, SMS, Cascade
from tests.kit.support import SIGNED, Supported


def started(**parameters):
    user = Cascade(**parameters).user()
    user.start()
    return user.cascade, user


class TestCodeLife:
    @staticmethod
    def on_call(**parameters):
        return started(CodeLifeSeconds=200, Channels="call,sms", **parameters)

    def test_all_our_messages_carry_one_code(self):
        cascade, user = started(CodeLifeSeconds=200)
        cascade.wait(400)
        assert cascade.sent == [PUSH, FALLBACK, CALL, SMS]
        assert len({sent.code for sent in user.messages[1:]}) == 1

    def test_each_request_has_its_own_and_it_takes_both_the_store_and_the_key(self):
        cascade = Cascade(CodeLifeSeconds=200, Channels="call")
        users = [cascade.user(phone=f"799900000{serial:02d}") for serial in range(10)]
        for user in users:
            user.start()
            assert f'"{user.code}"' not in REQUESTS.attributes(user.request)["record"]["S"]
        codes, seeds = [user.code for user in users], [user.request.one_code.seed for user in users]
        assert len(set(codes)) > 5
        assert [Keyring(("another-key",)).code_from(seed, None) for seed in seeds] != codes
        assert [cascade.vault.keyring().code_from(user.request_id, None) for user in users] != codes

    def test_every_code_but_0000_is_about_as_likely(self):
        codes = [int(Keyring(("key",)).code_from(str(seed), None)) for seed in range(20_000)]
        assert 1 <= min(codes) < 10 < 9990 < max(codes) <= 9999
        assert all(1800 < sum(code // 1000 == first for code in codes) < 2200 for first in range(10))

    @pytest.mark.parametrize(("after", "answer"), [(199, Ok()), (200, Error.VERIFY_EXPIRED)])
    def test_it_outlives_the_window_by_its_own_time(self, after, answer):
        cascade, user = self.on_call(EscalateOnTimeout="false")
        cascade.wait(after)
        assert user.verify() is Error.VERIFY_EXPIRED
        assert user.check(user.code) == answer
        assert bool(user.request.confirmation) is (answer == Ok())

    def test_it_is_judged_in_an_open_window_whatever_its_life(self):
        cascade, user = started(CodeLifeSeconds=5, Channels="call,sms")
        cascade.wait(80)
        user.check(user.code)
        assert user.verify().status == "confirmed"

    def test_its_life_runs_from_the_last_message_even_one_not_handed_over(self):
        cascade, user = self.on_call()
        cascade.wait(289)
        assert cascade.sent == [CALL, SMS]
        user.check(user.messages[0].code)
        assert user.redeem().channel == "sms"

    def test_a_message_reported_undelivered_may_still_have_come(self):
        cascade, user = started(CodeLifeSeconds=200, Channels="sms")
        user.messages[0].state = State.FAILED
        cascade.wait(30)
        assert user.next_channel() == DeliveryFailed(user.request_id)
        user.check(user.code)
        assert (user.verify().status, user.request.stranded_at) == ("confirmed", None)

    def test_the_message_that_arrived_gets_the_credit(self):
        cascade, user = self.on_call()
        cascade.wait(90)
        user.messages[1].state = State.FAILED
        cascade.wait(10)
        user.check(user.code)
        assert user.redeem().channel == "call"

    def test_the_newest_send_has_three_attempts_and_a_spent_one_is_not_handed_over(self):
        cascade, user = started(CodeLifeSeconds=200)
        cascade.wait(170)
        assert cascade.sent == [PUSH, FALLBACK, CALL]
        assert [user.check(user.wrong_code) for _ in range(3)] == [Ok(), Ok(), Error.MAX_ATTEMPTS]
        assert user.check(user.code) is Error.MAX_ATTEMPTS
        assert user.next_channel().type == "sms"
        assert user.verify().error_attempts == 0

    def test_a_code_that_no_provider_took_is_not_judged(self):
        cascade = Cascade(CodeLifeSeconds=200, Channels="call")
        cascade.fault("refuse", CALL)
        user = cascade.user()
        user.start()
        assert user.check(cascade.vault.keyring().code_from(user.request.one_code.seed, None)) is Error.VERIFY_EXPIRED

    @pytest.mark.parametrize(("life", "windows"), [(200, [90, 200]), (30, [90, 90])])
    def test_the_last_channels_window_lasts_as_long(self, life, windows):
        cascade, user = started(CodeLifeSeconds=life, Channels="call,sms")
        first = user.verify().ttl
        cascade.clock.sleep(60)
        user.next_channel()
        assert [first, user.verify().ttl] == windows

    def test_the_providers_code_dies_with_its_window(self):
        cascade, user = started(CodeLifeSeconds=200, EscalateOnTimeout="false")
        cascade.wait(75)
        user.push_becomes(State.CODE_SENT)
        cascade.wait(90)
        assert user.check(user.push.code) == Ok()
        assert (user.request.confirmation, user.push.codes_judged) == (None, 0)
        user.check(user.code)
        assert user.verify().status == "confirmed"

    def test_a_calls_code_is_taken_while_a_later_push_waits(self):
        cascade, user = started(CodeLifeSeconds=200, Channels="call,sim-push")
        cascade.clock.sleep(60)
        assert user.next_channel().code_input_required == "no_code"
        user.check(user.messages[0].code)
        assert user.redeem().channel == "call"

    @pytest.mark.parametrize(("channels", "after"), [("call,sim-push,sms", [SMS]), ("call,sim-push", [])])
    def test_no_sms_is_bought_for_a_push_whose_attempts_are_used(self, channels, after):
        cascade, user = started(CodeLifeSeconds=200, Channels=channels)
        cascade.wait(90)
        assert [user.check(user.wrong_code) for _ in range(3)] == [Ok(), Ok(), Error.MAX_ATTEMPTS]
        user.push_becomes(State.DECLINED)
        user.next_channel()
        assert cascade.sent == [CALL, PUSH, *after]

    def test_the_code_stays_through_a_rotation(self):
        cascade, user = started(CodeLifeSeconds=200)
        cascade.wait(80)
        cascade.vault.keys = ("second-key", "first-key")
        cascade.wait(200)
        assert len({sent.code for sent in user.messages[1:]}) == 1 < len(user.messages[1:]) == 3
        user.check(user.code)
        assert user.verify().status == "confirmed"


class TestSendUnattended:
    @staticmethod
    def on_push(**parameters):
        return started(SendUnattended="false", PushSeconds=30, **parameters)

    @pytest.mark.parametrize("state", [State.PENDING, State.FAILED, State.CODE_SENT])
    def test_nothing_is_bought_for_someone_who_has_left(self, state):
        cascade, user = self.on_push()
        user.push_becomes(state)
        cascade.wait(900)
        assert (cascade.sent, cascade.timer.running, user.request.stranded_at) == ([PUSH], [], None)

    @pytest.mark.parametrize("fault", [None, "refuse", "lose-answer"])
    def test_a_declined_push_gets_its_sms_and_no_more(self, fault):
        cascade, user = self.on_push()
        cascade.fault(fault, FALLBACK)
        user.push_becomes(State.DECLINED)
        assert (user.verify() is Error.VERIFY_EXPIRED) is bool(fault)
        cascade.wait(800)
        assert cascade.providers[FALLBACK].calls["send"] == 1
        assert CALL not in cascade.sent

    def test_the_apps_confirm_makes_each_send_with_no_wait(self):
        cascade, user = self.on_push(WindowSeconds=40)
        seen = []
        for seconds in (30, 40, 40):
            cascade.wait(seconds - 1)
            assert user.verify().status == "unconfirmed"
            cascade.wait(1)
            assert user.verify() is Error.VERIFY_EXPIRED
            answer = user.next_channel()
            seen.append((answer.type, answer.code_input_required, cascade.sent[-1]))
        assert seen == [
            ("sim-push", "4_digit_code", FALLBACK),
            ("call", "4_digit_code", CALL),
            ("sms", "4_digit_code", SMS),
        ]

    @pytest.mark.parametrize("callback", [True, False])
    def test_a_late_tap_still_counts(self, callback):
        cascade, user = self.on_push()
        cascade.wait(200)
        user.push_becomes(State.PASSED, callback=callback)
        if not callback:
            user.next_channel()
        assert (user.verify().status, cascade.sent) == ("confirmed", [PUSH])

    def test_a_push_declined_long_after_its_window_buys_nothing(self):
        cascade, user = self.on_push()
        cascade.wait(200)
        user.push_becomes(State.DECLINED)
        assert cascade.sent == [PUSH]

    def test_a_request_is_not_stranded_while_its_sms_can_be_asked_for(self):
        cascade, user = self.on_push(Channels="sim-push")
        cascade.wait(35)
        assert user.request.stranded_at is None
        assert user.next_channel().code_input_required == "4_digit_code"


class TestCallSeconds:
    @pytest.mark.parametrize(("channels", "window"), [("call,sms", 7), ("call", 90), ("sms,call", 90)])
    def test_it_is_a_calls_window_while_another_channel_is_left(self, channels, window):
        assert started(CallSeconds=7, Channels=channels)[1].verify().ttl == window

    def test_the_workflow_moves_on_when_it_ends(self):
        cascade, _ = started(CallSeconds=7, Channels="call,sms")
        cascade.wait(7)
        assert cascade.sent == [CALL, SMS]

    def test_it_is_the_window_of_a_call_handed_over(self):
        _, user = started(CallSeconds=7)
        user.push_becomes(State.FAILED)
        user.next_channel()
        assert user.verify().ttl == 7


class TestSendsPerCallerPerNumber:
    @pytest.fixture
    def cascade(self):
        """A stranger has used their share."""
        cascade, _ = started(SendsPerCallerPerNumber=2, SendsPerNumberPerDay=4)
        cascade.wait(900)
        assert cascade.sent == [PUSH, FALLBACK, CALL]
        return cascade

    @pytest.mark.parametrize("caller", [{"account": "beta"}, {"address": "203.0.113.8"}], ids=["address", "account"])
    def test_it_stops_the_same_account_and_the_same_address(self, cascade, caller):
        user = cascade.user(**caller)
        assert user.start() == DeliveryFailed(user.request_id)
        assert user.request.stranded_by is Limit.CALLER

    def test_the_rest_is_left_for_the_holder(self, cascade):
        cascade.user().start()
        assert isinstance(cascade.user(account="beta", address="203.0.113.8").start(), Started)

    def test_it_is_for_one_number_and_for_any_24_hours(self, cascade):
        assert isinstance(cascade.user(phone="79990000002").start(), Started)
        cascade.wait(DAY - 900)
        assert isinstance(cascade.user().start(), Started)

    def test_a_refused_send_uses_none(self):
        cascade = Cascade(SendsPerCallerPerNumber=1, Channels="call")
        for fault in ("refuse", None):
            cascade.fault(fault, CALL)
            cascade.user().start()
            cascade.wait(60)
        assert cascade.sent == [CALL]

    def test_the_ledger_names_no_caller(self, cascade):
        (ledger,) = cascade.context.ledgers.records.values()
        stored = LEDGERS.attributes(ledger)["record"]["S"]
        assert len(ledger.shares) == 2
        assert not any(private in stored for private in ("alpha", "203.0.113", PHONE))


class TestAStoresReviewer:
    @pytest.fixture
    def reviewer(self):
        user = Cascade(SendsPerCallerPerNumber=2).user()
        user.cascade.vault.test_codes[user.phone] = "0420"
        return user

    def test_signs_in_as_often_as_they_like(self, reviewer):
        for _ in range(25):
            reviewer.start()
            reviewer.check("0420")
            reviewer.check("0420")
            assert reviewer.verify().status == "confirmed"
            reviewer.cascade.wait(60)
        assert not +reviewer.cascade.counters.used

    def test_uses_none_of_the_number_s_sends_when_support_confirms(self):
        cascade = Supported()
        cascade.vault.test_codes[PHONE] = "0420"
        cascade.desk.confirm(cascade.user().start().request_id, *SIGNED)
        assert cascade.desk.look_up(PHONE).allowance.used == 0

    def test_gives_back_no_send_but_their_own(self, reviewer):
        reviewer.start()
        reviewer.cascade.wait(60)
        reviewer.start()
        for _ in range(2):
            reviewer.check("0420")
        (ledger,) = reviewer.cascade.context.ledgers.records.values()
        assert (len(ledger.sends), reviewer.cascade.counters.total(Limit.ACCOUNT)) == (1, 1)
