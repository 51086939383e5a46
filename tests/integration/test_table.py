"""What DynamoDB does beyond the ports, against moto."""

import uuid
from dataclasses import replace

import pytest

from phoneconfirm.aws.dynamodb import DynamoCounters, Table
from phoneconfirm.ports import Unavailable
from phoneconfirm.rules.limits import Ledger, Quota
from phoneconfirm.rules.request import Limit, State
from phoneconfirm_tools.local.stack import LocalStack
from tests.kit.cascade import CALL, FALLBACK, PUSH, SMS, Cascade


@pytest.fixture(scope="module")
def stack():
    with LocalStack() as stack:
        yield stack


@pytest.fixture
def table(stack):
    return Table(stack.client("dynamodb"), stack.template.outputs()["TableName"])


def ticket():
    return uuid.uuid4().hex


def quota(size):
    return Quota(Limit.ACCOUNT, ticket(), size, ends_at=1_800_000_000)


def repeat_every_write(table, between=lambda: None):
    """The SDK sends each write again, as it does when the first answer is lost."""

    def needs_retry(attempts, **_):
        if attempts == 1:
            between()
            return 0
        return None

    table.client.meta.events.register_first("needs-retry.dynamodb.UpdateItem", needs_retry)


def on_dynamodb(table, **parameters):
    cascade = Cascade(**parameters)
    cascade.vault.keys = (ticket(),)
    stores = {"requests": table.requests(), "ledgers": table.ledgers(), "counters": DynamoCounters(table)}
    cascade.context = replace(cascade.context, **stores)
    return cascade


class TestRepeatedWrites:
    def test_a_save_does_not_lose_to_its_own_first_try(self, table):
        repeat_every_write(table)
        assert table.ledgers().save(Ledger(id=ticket(), version=1)) is None

    def test_nor_when_others_have_written_between_the_tries(self, stack, table):
        ledger, others = Ledger(id=ticket(), version=1), Table(stack.client("dynamodb"), table.name).ledgers()
        repeat_every_write(table, lambda: [others.save(replace(ledger, version=version)) for version in range(2, 9)])
        assert table.ledgers().save(ledger) is None
        assert others.get(ledger.id).version == 8

    def test_a_rival_with_the_same_content_is_still_a_rival(self, table):
        ledger = Ledger(id=ticket(), version=1)
        table.ledgers().save(ledger)
        repeat_every_write(table)
        assert table.ledgers().save(ledger) == ledger

    def test_a_unit_is_taken_and_given_back_once(self, table):
        repeat_every_write(table)
        counters, limit, tickets = DynamoCounters(table), quota(2), [ticket() for _ in range(3)]
        assert [counters.take(limit, each) for each in tickets] == [True, True, False]
        counters.give_back(limit, tickets[0])
        assert [counters.take(limit, ticket()) for _ in range(2)] == [True, False]

    def test_no_attempt_is_lost_and_no_send_doubled_or_dropped(self, table):
        repeat_every_write(table)
        cascade = on_dynamodb(table, SendsPerNumberPerDay=3)
        user = cascade.user()
        user.start()
        user.push_becomes(State.DECLINED)
        cascade.wait(180)
        assert user.next_channel().type == "sms"
        for code in (user.wrong_code, user.wrong_code, user.code):
            user.check(code)
        assert (user.verify().status, user.verify().error_attempts) == ("confirmed", 2)
        assert cascade.sent == [PUSH, FALLBACK, CALL, SMS]
        assert user.redeem().channel == "sms"


def test_every_item_expires(table):
    user = on_dynamodb(table).user()
    user.start()
    items = table.client.scan(TableName=table.name)["Items"]
    assert {item["pk"]["S"].split("#")[0] for item in items} >= {"request", "ledger", "count"}
    assert all(item["ttl"]["N"].isdigit() and item["format"] == {"N": "1"} for item in items)
    (stored,) = (item for item in items if item["pk"]["S"].endswith(user.request_id))
    assert int(stored["ttl"]["N"]) == user.request.created_at + 900 + 3 * 86400


def test_a_table_out_of_reach_is_named_and_nothing_is_quoted(table):
    with pytest.raises(Unavailable, match=r"^DynamoDB is unavailable: ResourceNotFoundException$"):
        Table(table.client, "no-such-table").ledgers().get("79990001122")
