"""Blocking the addresses that a bot calls from."""

from dataclasses import replace

import pytest

from phoneconfirm.rules.answers import ManyRequests, Started
from phoneconfirm.support import auditing, blocking
from phoneconfirm.support.refusals import Refused
from phoneconfirm.support.subjects import parse_network
from tests.kit.cascade import PUSH
from tests.kit.support import SIGNED, Supported


def user_at(cascade, address):
    user = cascade.user()
    user.caller = replace(user.caller, address=address)
    return user


@pytest.mark.parametrize(
    ("typed", "inside", "outside"),
    [
        (" 203.0.113.7\u200b", "203.0.113.7", "203.0.113.8"),
        ("203.0.113.7/24", "::ffff:203.0.113.200", "203.0.114.7"),
        ("::ffff:203.0.113.7", "203.0.113.7", "2001:db8::1"),
        ("2001:DB8:0:1::5", "2001:db8:0:1:aaaa::1", "2001:db8:0:2::5"),
        ("2001:db8::/32", "2001:db8:ffff::1", "not an address"),
    ],
)
def test_a_blocked_network_stores_nothing_and_its_neighbours_go_on(typed, inside, outside):
    cascade = Supported()
    blocking.block(cascade.desk, parse_network(typed), 100, *SIGNED)
    assert (user_at(cascade, inside).start(), cascade.requests().records) == (ManyRequests(100), {})
    assert isinstance(user_at(cascade, outside).start(), Started)


def test_a_request_in_flight_gets_no_more_until_the_block_is_lifted():
    cascade, network = Supported(), parse_network("203.0.113.0/24")
    (user := user_at(cascade, "203.0.113.7")).start()
    blocking.block(cascade.desk, network, None, *SIGNED)
    cascade.wait(200)
    assert (isinstance(user.next_channel(), ManyRequests), cascade.sent) == (True, [PUSH])
    assert list(cascade.desk.look_up(user.phone).network_blocks) == [network.name]

    (listed,) = blocking.in_force(cascade.desk, 9).blocks
    blocking.lift_tagged(cascade.desk, listed.tag, *SIGNED)
    cascade.wait(10)
    assert isinstance(user.next_channel(), Started)
    deeds = auditing.history(cascade.desk, "agent", 9, network).entries
    assert [(deed.act, deed.network, deed.number_tag) for deed in deeds] == [
        (act, network.name, None) for act in ("unblock", "block")
    ]


@pytest.mark.parametrize(
    "typed", ["", "203.0.113", "203.0.113.0/33", "10.0.0.0/8", "0.0.0.0/0", "2001:db8::/16", "a.ru"]
)
def test_what_is_no_network_or_would_shut_too_many_out_is_refused(typed):
    with pytest.raises(Refused):
        parse_network(typed)


def test_an_address_is_never_taken_for_a_number():
    with pytest.raises(Refused):
        Supported().desk.phone_of("93.184.216.34")
