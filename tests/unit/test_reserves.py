"""A large ceiling, counted by many processes."""

import random
from collections import Counter

from phoneconfirm.aws.reserves import BLOCKS, ReservingCounters
from phoneconfirm.rules.limits import HOUR, Quota
from phoneconfirm.rules.request import Limit

LARGE = 5 * BLOCKS


class Service:
    """Processes that share one table and one clock."""

    def __init__(self, processes):
        self.now, self.used, self.writes = 0.0, Counter(), Counter()
        self.processes = [ReservingCounters(self, lambda: self.now) for _ in range(processes)]
        self._choose = random.Random(1).choice

    def take(self, quota, ticket, units=1):
        self.writes[quota.ends_at, int(self.now)] += 1
        fits = self.used[quota.ends_at] + units <= quota.size
        self.used[quota.ends_at] += units * fits
        return fits

    def give_back(self, quota, ticket):
        self.used[quota.ends_at] -= 1

    def ceiling(self, size):
        return Quota(Limit.CEILING, "service", size, (int(self.now) // HOUR + 1) * HOUR)

    def send(self, size, times=1):
        quota = self.ceiling(size)
        return sum(self._choose(self.processes).take(quota, "ticket") for _ in range(times))


def test_a_large_ceiling_is_never_exceeded_and_loses_under_a_block_a_process():
    service = Service(40)
    granted = 0
    while service.send(LARGE):
        granted += 1
    assert granted > LARGE - 40 * 5
    assert granted + service.send(LARGE, 2000) == LARGE


def test_a_small_ceiling_is_exact_and_a_refund_is_open_to_every_process():
    service, size = Service(40), 2 * BLOCKS - 1
    service.used[HOUR] = size - 100
    assert service.send(size, 100) == 100
    assert service.send(size, 40) == 0
    service.processes[0].give_back(service.ceiling(size), "ticket")
    assert service.processes[1].take(service.ceiling(size), "ticket")


def test_what_was_counted_before_a_deployment_stands_whichever_way_the_ceiling_moves():
    service = Service(3)
    service.used[HOUR] = LARGE - 50
    assert service.send(LARGE, 500) == 50
    assert service.send(LARGE + 100, 500) == 100
    assert service.send(5000, 500) == 0


def test_a_refund_can_be_sent_again_with_no_write():
    service = Service(1)
    service.used[HOUR] = LARGE - 5
    assert service.send(LARGE, 6) == 5
    service.processes[0].give_back(service.ceiling(LARGE), "ticket")
    assert service.send(LARGE, 2) == 1
    assert service.writes.total() == 2


def test_the_item_stays_cool_at_the_turn_of_the_hour():
    service, size = Service(400), 5_000_000
    for service.now in range(HOUR - 140, HOUR + 10):
        assert service.send(size, 400) == 400
    past_the_cold_start = [count for (_, second), count in service.writes.items() if second > HOUR - 130]
    assert max(past_the_cold_start) < 30


def test_a_process_that_met_the_ceiling_asks_again_only_after_a_rest():
    service = Service(1)
    service.used[HOUR] = LARGE
    assert (service.send(LARGE, 100), service.writes.total()) == (0, 1)
    service.used[HOUR], service.now = 0, 31
    assert service.send(LARGE) == 1


def test_a_callers_quota_is_never_reserved():
    service = Service(1)
    assert service.processes[0].take(Quota(Limit.ACCOUNT, "account", LARGE, HOUR), "ticket")
    assert service.used[HOUR] == 1
