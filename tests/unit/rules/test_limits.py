import pytest

from phoneconfirm import trace
from phoneconfirm.rules.answers import CeilingReached, DeliveryFailed, Error, ManyRequests, Started
from phoneconfirm.rules.request import DAY, Limit, State
from tests.kit.cascade import CALL, FALLBACK, PUSH, SMS, Cascade


def numbered(cascade, serial, **caller):
    return cascade.user(phone=f"7999000{serial:04d}", **caller)


class TestSendsPerNumber:
    def test_it_spans_requests_and_accounts_for_any_24_hours(self):
        cascade = Cascade(SendsPerNumberPerDay=2, Channels="call")
        for account in ("alpha", "beta"):
            assert isinstance(cascade.user(account=account).start(), Started)
            cascade.wait(3600)
        cascade.wait(DAY - 7201)
        third = cascade.user(account="gamma")
        assert third.start() == DeliveryFailed(third.request_id)
        assert third.request.stranded_at
        cascade.wait(1)
        assert isinstance(third.start(), Started)
        cascade.wait(60)
        assert isinstance(third.start(), DeliveryFailed)

    def test_it_stops_the_service_and_the_app_and_leaves_the_code_alive(self):
        cascade = Cascade(SendsPerNumberPerDay=1, Channels="call,sms")
        user = cascade.user()
        user.start()
        cascade.wait(60)
        assert user.next_channel() == DeliveryFailed(user.request_id)
        assert user.verify().status == "unconfirmed"
        cascade.wait(800)
        assert cascade.sent == [CALL]

    def test_an_app_that_keeps_asking_counts_as_one_refusal(self):
        cascade = Cascade(SendsPerNumberPerDay=1, Channels="call,sms")
        user = cascade.user()
        user.start()
        cascade.wait(60)
        with trace.recording() as calls:
            assert [user.next_channel() for _ in range(3)] == [DeliveryFailed(user.request_id)] * 3
        assert [each.metric for each in calls.measurements].count(trace.Metric.REFUSALS) == 1

    def test_the_fallback_sms_is_part_of_its_push(self):
        cascade = Cascade(SendsPerNumberPerDay=1)
        user = cascade.user()
        user.start()
        user.push_becomes(State.DECLINED)
        assert cascade.sent == [PUSH, FALLBACK]

    def test_a_rotation_does_not_reset_it(self):
        cascade = Cascade(SendsPerNumberPerDay=1, Channels="call")
        cascade.user().start()
        cascade.wait(60)
        cascade.vault.keys = ("second-key", "first-key")
        assert isinstance(cascade.user().start(), DeliveryFailed)

    def test_it_bounds_guesses_at_a_listed_number_too(self):
        cascade = Cascade(SendsPerNumberPerDay=1)
        user = cascade.user()
        cascade.vault.test_codes[user.phone] = "0420"
        user.start()
        cascade.wait(60)
        assert isinstance(user.start(), DeliveryFailed)
        assert cascade.counters.total(Limit.CEILING) == 0


def test_an_account_has_so_many_requests_a_day():
    cascade = Cascade(RequestsPerAccountPerDay=2)
    answers = [numbered(cascade, serial, address=f"203.0.113.{serial}").start() for serial in range(3)]
    assert answers[2] == ManyRequests(timeout=DAY - cascade.clock.now % DAY)
    assert isinstance(numbered(cascade, 2, account="beta").start(), Started)
    assert len(cascade.sent) == 3


@pytest.mark.parametrize(
    ("first", "second", "shared"),
    [
        ("203.0.113.7", "203.0.113.7", True),
        ("203.0.113.7", "203.0.113.8", False),
        ("203.0.113.7", "::ffff:203.0.113.7", True),
        ("2001:db8:0:1::1", "2001:db8:0:1:ffff::2", True),
        ("2001:db8:0:1::1", "2001:db8:0:2::1", False),
    ],
)
def test_an_address_has_so_many_requests_an_hour(first, second, shared):
    cascade = Cascade(RequestsPerIpPerHour=1)
    numbered(cascade, 1, address=first).start()
    answer = numbered(cascade, 2, account="beta", address=second).start()
    assert (answer == ManyRequests(timeout=3600)) is shared


class TestCeiling:
    def test_it_stops_new_requests_until_the_hour_ends(self):
        cascade = Cascade(SendsPerHour=1, Channels="call")
        numbered(cascade, 1).start()
        assert numbered(cascade, 2).start() == CeilingReached()
        cascade.wait(3600)
        assert isinstance(numbered(cascade, 2).start(), Started)

    def test_it_stops_later_channels(self):
        cascade = Cascade(SendsPerHour=1, Channels="call,sms")
        user = cascade.user()
        user.start()
        cascade.wait(60)
        assert user.next_channel() == CeilingReached()
        assert user.verify().status == "unconfirmed"
        cascade.wait(800)
        assert (cascade.sent, cascade.timer.running) == ([CALL], [])

    def test_it_stops_the_fallback_sms_and_the_app_is_not_left_waiting(self):
        cascade = Cascade(SendsPerHour=1)
        user = cascade.user()
        user.start()
        user.push_becomes(State.DECLINED)
        assert user.verify() is Error.VERIFY_EXPIRED
        assert user.next_channel() == CeilingReached()
        cascade.wait(800)
        assert (cascade.sent, cascade.timer.running) == ([PUSH], [])


class TestWhatIsCounted:
    @staticmethod
    def used(cascade):
        sends = sum(len(ledger.sends) for ledger in cascade.context.ledgers.records.values())
        return sends, cascade.counters.total(Limit.CEILING)

    def test_refused_sends_use_nothing(self, cascade):
        cascade.fault("refuse", PUSH, CALL, SMS)
        cascade.user().start()
        assert self.used(cascade) == (0, 0)

    def test_a_send_after_refusals_counts_once(self, on_call, cascade):
        assert self.used(cascade) == (1, 1)

    def test_a_refused_fallback_uses_nothing(self, cascade, on_push):
        cascade.fault("refuse", FALLBACK, CALL, SMS)
        on_push.push_becomes(State.DECLINED)
        assert self.used(cascade) == (1, 1)

    def test_a_send_in_doubt_counts(self, cascade):
        cascade.fault("lose-answer", PUSH)
        cascade.user().start()
        assert self.used(cascade) == (2, 2)

    @pytest.mark.parametrize("limit", ["RequestsPerAccountPerDay", "RequestsPerIpPerHour", "SendsPerHour"])
    def test_a_refused_call_uses_nothing(self, limit):
        cascade = Cascade(**{limit: 1})
        numbered(cascade, 1).start()
        before = +cascade.counters.used
        for serial in (1, 2):
            assert not isinstance(numbered(cascade, serial).start(), Started)
        assert (+cascade.counters.used, self.used(cascade)) == (before, (1, 1))
