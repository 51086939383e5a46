"""What the use cases ask of a database, put to each of the two, and to the fakes that stand for them in other tests."""

import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import pytest

from phoneconfirm.aws.cloudwatch_logs import LogTrail
from phoneconfirm.aws.dynamodb import Table
from phoneconfirm.rules import erasure
from phoneconfirm.rules.audit import Act, Entry
from phoneconfirm.rules.blocks import BlockList
from phoneconfirm.rules.limits import HOUR, Ledger, Quota
from phoneconfirm.rules.outcomes import Tally
from phoneconfirm.rules.request import Doubt, Limit, Ruling, State, Suspicion
from phoneconfirm.rules.routing import Standing
from phoneconfirm.rules.sessions import Session
from phoneconfirm.rules.watch import Watch
from phoneconfirm.support.desk import Desk
from phoneconfirm.support.references import reference_of
from phoneconfirm.usecases import records
from phoneconfirm_server.postgres.storage import PostgresStorage
from phoneconfirm_server.postgres.trail import PostgresTrail
from phoneconfirm_tools.local.stack import LocalStack
from tests.kit.cascade import CALL, FALLBACK, PUSH, SMS, Cascade
from tests.kit.servers import migrated
from tests.kit.support import Supported

ODD_TEXT = "'; DROP TABLE requests; -- $1 %s \\ \0 Ёж 🦔"
RECORDS = {
    "ledgers": Ledger(id="", sends=(1.5,)),
    "tallies": Tally(id="", hour=0, kept_until=1, position=10**39),
    "watches": Watch(id=""),
    "standings": Standing(),
    "blocks": BlockList(id="", ends={"key": 7}),
    "sessions": Session(id="", operator=ODD_TEXT, may_change=True, ends_at=1, kept_until=2.5),
}
only_real = pytest.mark.parametrize("home", ["dynamodb", "postgres"], indirect=True)


@pytest.fixture(scope="module")
def dynamodb():
    with LocalStack() as stack:
        outputs = stack.template.outputs()
        trail = LogTrail(stack.client("logs"), outputs["AuditLogGroupName"])
        yield SimpleNamespace(storage=Table(stack.client("dynamodb"), outputs["TableName"]), trail=trail)


@pytest.fixture(scope="module")
def on_postgres(postgres):
    with migrated(postgres) as database:
        yield SimpleNamespace(storage=PostgresStorage(database), trail=PostgresTrail(database, retention_days=30))


@pytest.fixture(params=["dynamodb", "postgres", "memory"])
def home(request):
    if request.param != "memory":
        return request.getfixturevalue("dynamodb" if request.param == "dynamodb" else "on_postgres")
    fakes = Supported()
    stores = {name: getattr(fakes, name) for name in RECORDS}
    return SimpleNamespace(storage=SimpleNamespace(**stores, counters=lambda: fakes.counters), trail=fakes.trail)


def fresh():
    return uuid.uuid4().hex


def quota(size):
    return Quota(Limit.ACCOUNT, fresh(), size, ends_at=1_800_000_000)


def cascade_on(storage, **parameters):
    cascade = Cascade(**parameters)
    cascade.vault.keys = (fresh(),)
    stores = {"requests": storage.requests(), "ledgers": storage.ledgers(), "counters": storage.counters()}
    cascade.context = replace(cascade.context, **stores)
    return cascade


@pytest.mark.parametrize("kind", RECORDS)
def test_a_save_wins_only_over_the_version_before_it(home, kind):
    store, first = getattr(home.storage, kind)(), replace(RECORDS[kind], id=fresh(), version=1)
    assert store.get(first.id) is None
    assert store.save(first) is None
    assert store.save(first) == first
    assert store.save(replace(first, version=3)) == first
    assert store.save(second := replace(first, version=2, kept_until=9)) is None
    assert store.get(first.id) == second


def test_a_record_that_has_been_deleted_for_its_age_can_be_saved_again(home):
    ledgers = home.storage.ledgers()
    assert ledgers.save(ledger := Ledger(id=fresh(), version=9)) is None
    assert ledgers.get(ledger.id) == ledger


@only_real
def test_of_racing_saves_one_wins_and_the_others_are_shown_it(home):
    ledgers, ledger_id = home.storage.ledgers(), fresh()
    for version in (1, 2):
        rivals = [Ledger(id=ledger_id, version=version, sends=(serial,)) for serial in range(20)]
        with ThreadPoolExecutor(20) as pool:
            answers = list(pool.map(ledgers.save, rivals))
        winner = rivals[answers.index(None)]
        assert (answers.count(winner), ledgers.get(ledger_id)) == (19, winner)


def test_a_counter_stops_at_its_size_and_never_goes_below_zero(home):
    counters, limit = home.storage.counters(), quota(2)
    counters.give_back(limit, fresh())
    assert [counters.take(limit, fresh()) for _ in range(3)] == [True, True, False]
    assert counters.take(replace(limit, ends_at=limit.ends_at + HOUR), fresh())
    counters.give_back(limit, fresh())
    assert [counters.take(limit, fresh()) for _ in range(2)] == [True, False]


@only_real
def test_racing_writers_never_pass_a_counters_size(home):
    """This also guards the lock that the local stack puts around moto."""
    counters = home.storage.counters()
    for limit in (quota(3) for _ in range(4)):
        with ThreadPoolExecutor(30) as pool:
            assert sum(pool.map(counters.take, [limit] * 30, [fresh() for _ in range(30)])) == 3


@only_real
def test_a_request_goes_through_the_whole_cascade(home):
    cascade = cascade_on(home.storage, SendsPerNumberPerDay=3)
    user = cascade.user(account=ODD_TEXT)
    user.start()
    user.push_becomes(State.DECLINED)
    cascade.wait(180)
    assert user.next_channel().type == "sms"
    for code in (user.wrong_code, user.wrong_code, user.code):
        user.check(code)
    assert (user.verify().status, user.verify().error_attempts) == ("confirmed", 2)
    assert (cascade.sent, user.redeem().account) == ([PUSH, FALLBACK, CALL, SMS], ODD_TEXT)


@only_real
def test_the_indexes_find_requests_by_number_and_while_stranded(home):
    cascade, index = cascade_on(home.storage, Channels="call"), home.storage.index()
    users = [cascade.user(), cascade.user()]
    for user in users:
        user.start()
        cascade.wait(60)
        user.next_channel()
    older, newer = (user.request_id for user in users)
    assert index.for_number(users[0].request.number_key) == [newer, older]
    assert (index.stranded(100), index.stranded(1)) == ([newer, older], [newer])
    users[1].check(users[1].code)
    assert index.stranded(100) == [older]
    doubt = Doubt(Suspicion.ADDRESS, Ruling.UNPROVEN)
    records.change(home.storage.requests(), users[0].request, lambda latest: replace(latest, doubt=doubt))
    assert index.stranded(100) == []


@only_real
def test_support_finds_a_caller_by_reference_and_lets_them_in(home):
    cascade = cascade_on(home.storage)
    cascade.fault("refuse", PUSH, CALL, SMS)
    for user in (users := [cascade.user(), cascade.user()]):
        user.start()
        cascade.wait(60)
    context = cascade.context
    stores = {"requests": context.requests, "ledgers": context.ledgers, "index": home.storage.index()}
    desk = Desk(policy=context.policy, keyring=context.vault.keyring(), clock=cascade.clock, **stores)
    desk.confirm(desk.find(reference_of(users[0].request_id)).id, "agent", "Ticket 17")
    assert cascade.user().start(resume=True).request_id == users[1].request_id
    assert users[1].verify().status == "confirmed"


@only_real
def test_an_erased_request_leaves_every_index(home):
    storage, user = home.storage, cascade_on(home.storage).user(account="79990003344")
    user.start()
    request = user.request

    def found():
        return storage.index().for_number(request.number_key) + storage.accounts().named_by(request.account_number_key)

    assert found() == [request.id] * 2
    records.change(storage.requests(), request, lambda latest: erasure.erase_request(latest, request.created_at))
    assert found() == []


def test_tallies_are_found_by_their_hours(home):
    tallies, hours = home.storage.tallies(), range(1_800_000_000, 1_800_000_000 + 4 * HOUR, HOUR)
    for hour in hours:
        tallies.save(Tally(id=f"{hour}#source", version=1, hour=hour, kept_until=hour))
    assert sorted(tally.hour for tally in tallies.between(hours[1], hours[3])) == [hours[1], hours[2]]


def test_the_trail_is_read_newest_first_and_a_page_at_a_time(home):
    now, subjects = time.time(), [fresh(), fresh()]
    entries = [
        Entry(at=now + serial, operator="agent", act=Act.BLOCK, reason=ODD_TEXT, subject=subjects[serial % 2])
        for serial in range(5)
    ]
    for entry in entries:
        home.trail.add(entry)
    assert home.trail.newest(2) == [entries[4], entries[3]]
    assert home.trail.newest(2, before=entries[3].at) == [entries[2], entries[1]]
    assert home.trail.newest(9, subject=subjects[0], before=entries[4].at) == [entries[2], entries[0]]
    assert home.trail.newest(9, subject=subjects[0], since=entries[2].at) == [entries[4], entries[2]]
    assert home.trail.newest(9, since=entries[3].at) == [entries[4], entries[3]]
    assert home.trail.began_at() <= entries[0].at


@only_real
def test_an_accounts_count_can_be_read(home):
    quota = Quota(Limit.ACCOUNT, fresh(), 5, 1_900_000_000)
    assert home.storage.accounts().counted(quota) == 0
    home.storage.counters().take(quota, fresh())
    assert home.storage.accounts().counted(quota) == 1
