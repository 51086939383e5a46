"""What routing promises, through the real use cases."""

import random

import pytest

from phoneconfirm import trace
from phoneconfirm.ports import Unavailable
from phoneconfirm.rules.answers import DeliveryFailed, Error
from phoneconfirm.rules.carriers import carrier_of
from phoneconfirm.rules.request import State
from phoneconfirm.rules.routing import LASTING_SECONDS, PROBE_SECONDS
from phoneconfirm.trace import Metric
from tests.kit.cascade import CALL, FALLBACK, PUSH, SMS, SMSC
from tests.kit.routed import BEELINE, MTS, Routed, answer

WINDOW, POLL = 90, 10
CONFIGURED, PUSH_LAST = [PUSH, CALL, SMS], [CALL, SMS, PUSH]
EVERY_OPERATOR = ["7916", "7926", "7903", "7977", "7958"]


def healthy(**parameters):
    return Routed(**{"Routing": "healthy", "SendUnattended": "false"} | parameters)


def with_the_push_moved(**parameters):
    service = healthy(**parameters)
    service.crowd(30)
    service.wait(WINDOW + 2 * POLL)
    assert service.order() == PUSH_LAST
    return service


def mostly(offered):
    return max(set(offered), key=offered.count)


class TestThirtyInARow:
    @pytest.mark.parametrize(
        "parameters",
        [
            {},
            {"SendUnattended": "true"},
            {"SendUnattended": "true", "EscalateOnTimeout": "false", "PushSeconds": WINDOW},
            {"RequestTtlSeconds": WINDOW, "PushSeconds": WINDOW},
            {"CodeLifeSeconds": 300, "CallSeconds": 35},
        ],
    )
    @pytest.mark.parametrize("confirmed_before", [0, 150])
    def test_they_move_a_route_within_two_polls_of_their_windows_end(self, parameters, confirmed_before):
        service = healthy(**parameters)
        service.crowd(confirmed_before, answers=[PUSH])
        for prefix in EVERY_OPERATOR:
            service.crowd(6, prefix)
        service.wait(WINDOW + 2 * POLL - 1)
        service.newcomer()  # a standing read at the last moment must already hold the move
        service.wait(1)
        assert service.crowd(10).count(CALL) >= 9

    def test_they_move_a_later_route_that_the_service_started_by_itself(self):
        service = healthy(SendUnattended="true", Channels="sms,call,sim-push")
        for _ in range(30):
            service.crowd(1, answers=[SMS])
            service.newcomer()
        service.wait(2 * WINDOW + 2 * POLL)
        assert service.order() == [SMS, PUSH, CALL]

    def test_they_are_enough_when_each_is_reported_undelivered(self):
        service = healthy()
        for _ in range(30):
            user = service.newcomer()
            user.push_becomes(State.DECLINED)
            answer(user)
        service.wait(1)
        assert service.order() == PUSH_LAST

    def test_they_are_enough_when_hundreds_more_are_still_open(self):
        service = healthy()
        service.crowd(30)
        service.wait(60)
        service.crowd(200)
        service.wait(WINDOW - 60)
        assert service.order() == PUSH_LAST

    def test_they_are_enough_from_addresses_that_have_missed_before(self):
        service = healthy()
        for _ in range(2):
            for serial in range(30):
                service.newcomer(address=f"192.0.2.{serial}")
        service.wait(WINDOW)
        assert service.order() == PUSH_LAST

    def test_they_are_enough_when_they_are_days_apart(self):
        service = healthy()
        for _ in range(30):
            service.crowd(1, answers=[CALL])
            service.wait(WINDOW)
            service.clock.sleep(2 * 86400)
        assert service.order() == PUSH_LAST


class TestWhatMovesNothing:
    @pytest.mark.parametrize("address", ["192.0.2.{place}", "2001:db8:{place}::{serial:x}"])
    @pytest.mark.parametrize("every", [0, 1, 20])
    def test_any_number_from_five_addresses(self, address, every):
        service = healthy(SendUnattended="true")
        for serial in range(60):
            service.newcomer(address=address.format(place=serial % 5, serial=serial))
            service.wait(every)
        service.wait(4 * WINDOW)
        assert service.moves == []
        assert service.report().requests == 60

    def test_a_flood_from_five_addresses_under_cheapest(self):
        service = learning_prices()
        for serial in range(150):
            service.newcomer(address=f"192.0.2.{serial % 5}")
        service.wait(WINDOW + POLL)
        assert service.order() == [CALL, PUSH, SMS]

    def test_a_burst_of_which_a_third_never_answer(self):
        """Their windows all end together, long after the others have confirmed."""
        service = healthy()
        for _ in range(40):
            service.crowd(2, answers=[PUSH])
            service.newcomer()
        service.wait(WINDOW + POLL)
        assert service.moves == []

    def test_sends_whose_windows_are_still_open(self):
        service = healthy()
        service.crowd(50)
        service.wait(60)
        assert service.moves == []

    def test_a_few_misses(self):
        service = healthy()
        service.crowd(5)
        service.wait(WINDOW + POLL)
        assert service.order() == CONFIGURED

    def test_test_numbers(self):
        service = healthy()
        service.vault.test_codes = {f"{MTS}{serial:07d}": "0420" for serial in range(1000)}
        users = [service.newcomer() for _ in range(40)]
        users[0].check("0420")
        service.wait(WINDOW + POLL)
        assert users[0].request.confirmation
        assert (service.report().requests, service.storage.watches().records) == (0, {})

    def test_anything_at_all_while_routing_is_fixed(self):
        service = healthy(Routing="fixed")
        service.crowd(40)
        service.wait(WINDOW + 2 * POLL)
        assert service.crowd(5) == [PUSH] * 5
        assert service.storage.watches().records == service.storage.standings().records == {}


class TestAMove:
    def test_on_one_operator_leaves_the_others_alone(self):
        service = healthy()
        for _ in range(30):
            service.crowd(2, MTS, answers=[PUSH])
            service.crowd(1, BEELINE)
        service.wait(WINDOW + 2 * POLL)
        assert (mostly(service.crowd(10, BEELINE)), set(service.crowd(10, MTS))) == (CALL, {PUSH})

    def test_comes_in_a_busy_service_that_loses_most_pushes(self):
        service, chance = healthy(PushSeconds=30), random.Random(1)
        for _ in range(80):
            for _ in range(6):
                service.crowd(1, answers=[CALL, PUSH] if chance.random() < 0.1 else [CALL])
            service.wait(1)
        assert service.order() == PUSH_LAST
        assert max(len(watch.samples) for watch in service.storage.watches().records.values()) <= 110

    def test_puts_a_channels_other_provider_first(self):
        service = healthy(Channels="sms", SmsProviders="smsru,smsc")
        service.crowd(30)
        service.wait(WINDOW + 2 * POLL)
        assert mostly(service.crowd(10)) == SMSC

    def test_is_logged_once_with_its_reason_and_measured(self):
        with trace.recording() as call:
            service = with_the_push_moved()
            service.crowd(3, answers=[CALL], every=1)
        assert [event for event in call.events if " moved " in event] == [
            "smsaero-push moved last: 0 of 10 sends in a row confirmed, on all operators",
            "smsaero-push moved last: 0 of 10 sends in a row confirmed, on mts",
        ]
        gauge = [each.value for each in call.measurements if each.metric is Metric.ROUTES_MOVED]
        assert (gauge[0], gauge[-1]) == (0, 1)

    def test_drops_no_route_and_uses_each_channel_once(self):
        service = with_the_push_moved()
        user = next(user for user in iter(service.newcomer, None) if user.first.type == "call")
        for _ in range(3):
            service.wait(WINDOW)
            user.next_channel()
        service.wait(WINDOW)
        assert isinstance(user.next_channel(), DeliveryFailed)
        assert [sent.provider for sent in user.messages] == [CALL, SMS, PUSH, FALLBACK]

    def test_leaves_a_request_the_order_that_it_began_with(self):
        service = healthy(Channels="call,sim-push,sms")
        early = service.newcomer()
        service.fault("refuse", CALL)
        service.crowd(30)
        service.wait(WINDOW + 2 * POLL)
        assert service.order() == PUSH_LAST
        assert early.next_channel().type == "sim-push"


class TestComingBack:
    def test_sends_made_before_the_move_do_not_undo_it(self):
        service = healthy()
        service.crowd(10, every=1)
        service.crowd(3, answers=[PUSH], every=1)
        service.wait(WINDOW + POLL)
        assert service.order() == PUSH_LAST

    def test_a_few_requests_still_try_the_route_first(self):
        service = with_the_push_moved()
        assert 3 <= service.crowd(150, answers=[CALL], every=2).count(PUSH) <= 10
        assert service.order() == PUSH_LAST

    def test_fewer_try_it_once_it_has_long_been_dead_and_more_again_once_one_confirms(self):
        service = with_the_push_moved()

        def tries(size, answers):
            for _ in range(size):
                service.clock.sleep(PROBE_SECONDS)
                yield service.crowd(1, answers=answers, every=1) == [PUSH]

        service.clock.sleep(LASTING_SECONDS)
        assert 1 <= sum(tries(150, [CALL])) <= 10
        assert any(tries(300, [CALL, PUSH]))
        service.wait(POLL)
        assert sum(tries(90, [CALL, PUSH])) > 10

    def test_it_comes_back_by_itself_once_they_confirm(self):
        service = with_the_push_moved()
        offered = service.crowd(150, answers=[CALL, PUSH], every=2)
        assert set(offered[-50:]) == {PUSH}
        assert [(move.operator, move.failing) for move in service.moves[2:]] == [("all", False), ("mts", False)]


class TestFiguresThatCannotBeRead:
    @pytest.mark.parametrize("error", [Unavailable("DynamoDB is unavailable"), ValueError("damaged")])
    def test_the_configured_order_holds_until_they_can(self, error, monkeypatch):
        service = with_the_push_moved()

        def fail(_):
            raise error

        with monkeypatch.context() as patch:
            patch.setattr(service.storage.standings(), "get", fail)
            assert service.crowd(5) == [PUSH] * 5
        service.wait(POLL)
        assert mostly(service.crowd(10)) == CALL

    def test_they_are_not_read_in_each_call(self, monkeypatch):
        service, reads = healthy(), []
        monkeypatch.setattr(service.storage.standings(), "get", reads.append)
        service.crowd(20)
        assert len(reads) == 1


def learning_prices(call_price=lambda phone: 0.8, **parameters):
    """On two operators, some confirm by push and as many by the call that follows a refused one."""
    service = healthy(**{"Routing": "cheapest", "ListPrices": "smsaero-push=4.5"} | parameters)
    service.charge(CALL, call_price)
    for fault in (None, "refuse"):
        service.fault(fault, PUSH)
        for prefix in (MTS, BEELINE):
            service.crowd(8, prefix, answers=[PUSH, CALL])
    service.fault(None, PUSH)
    service.wait(2 * POLL)
    return service


class TestCheapest:
    def test_routes_go_by_roubles_a_confirmation_on_the_numbers_operator(self):
        service = learning_prices(lambda phone: 0.8 if carrier_of(phone) == "mts" else 9)
        assert (service.crowd(3, MTS), service.crowd(3, BEELINE)) == ([CALL] * 3, [PUSH] * 3)
        assert [(each.route, each.roubles_per_confirmation) for each in service.report().order["mts"]] == [
            (CALL, 0.8),
            (PUSH, 4.5),
            (SMS, None),
        ]

    def test_an_operator_with_too_few_figures_goes_by_those_of_all(self):
        assert learning_prices().order("t2") == [CALL, PUSH, SMS]

    def test_a_cheap_message_that_seldom_confirms_is_dear(self):
        service = learning_prices(lambda phone: 3)
        assert service.order() == [CALL, PUSH, SMS]
        for _ in range(8):
            service.crowd(1, answers=[CALL])
            service.crowd(2)
        service.wait(WINDOW + POLL)
        assert (service.order(), service.moves) == (CONFIGURED, [])

    def test_a_route_whose_price_is_unknown_keeps_its_place(self):
        assert learning_prices(ListPrices="").order() == CONFIGURED

    def test_healthy_does_not_look_at_prices(self):
        assert learning_prices(Routing="healthy").order() == CONFIGURED

    def test_the_cheapest_route_goes_last_when_it_fails_and_first_again_once_it_works(self):
        service = learning_prices()
        service.crowd(100)
        service.wait(WINDOW + POLL)
        assert service.order() == [PUSH, SMS, CALL]
        service.fault("refuse", PUSH, SMS)
        service.crowd(12, answers=[CALL], every=POLL)
        assert service.order() == [CALL, PUSH, SMS]

    @pytest.mark.parametrize("code_life", [0, 300])
    @pytest.mark.parametrize("unattended", ["true", "false"])
    @pytest.mark.parametrize("push_becomes", [State.PASSED, State.DECLINED, State.CODE_SENT])
    def test_the_push_works_as_a_later_channel(self, code_life, unattended, push_becomes):
        service = learning_prices(CodeLifeSeconds=code_life, SendUnattended=unattended)
        user = service.newcomer()
        service.wait(WINDOW + 1)
        assert user.verify() is Error.VERIFY_EXPIRED
        second = user.next_channel()
        assert (user.first.type, second.type, second.code_input_required) == ("call", "sim-push", "no_code")
        user.push_becomes(push_becomes)
        if push_becomes is not State.PASSED:
            assert user.verify().code_input_required == "4_digit_code"
            user.check(user.code)
        assert (user.verify().status, user.redeem().channel) == ("confirmed", "sim-push")


@pytest.mark.parametrize(
    ("operator", "codes"),
    [
        ("mts", "910 919 980 989"),
        ("megafon", "920 932 936 938 996 999"),
        ("beeline", "903 905 906 909 960 969"),
        ("t2", "900 902 904 908 950 953 977 992"),
        ("other", "907 933 935 939 954 959 970 979 990 991 993 998"),
    ],
)
def test_a_numbers_operator_comes_from_its_code(operator, codes):
    assert {carrier_of(f"7{code}1234567") for code in codes.split()} == {operator}
