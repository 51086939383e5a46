import json
from dataclasses import replace

import pytest

from phoneconfirm import trace
from phoneconfirm.aws.eventbridge import EventBus
from phoneconfirm.outcomes.announce import announce_together
from phoneconfirm.ports import Unavailable
from phoneconfirm.rules.request import State
from tests.kit.cascade import Cascade


class Client:
    def __init__(self, fails=False):
        self.calls, self.fails = [], fails

    def put_events(self, Entries):
        self.calls.append([json.loads(entry["Detail"])["request_id"] for entry in Entries])
        results = [{"EventId": "1"} for _ in Entries]
        if self.fails:
            results[-1] = {"ErrorCode": "ThrottlingException"}
        return {"FailedEntryCount": int(self.fails), "Entries": results}


def confirmed(count):
    user = Cascade().user()
    user.start()
    user.push_becomes(State.PASSED)
    return [replace(user.request, id=str(number)) for number in range(count)]


@pytest.mark.parametrize(("count", "sizes"), [(0, []), (10, [10]), (23, [10, 10, 3])])
def test_events_go_ten_to_a_call_and_each_is_counted(count, sizes):
    with trace.recording() as call:
        announce_together(EventBus(client := Client(), "default", "stack").announce_all, confirmed(count))
    assert [len(ids) for ids in client.calls] == sizes
    assert [each for ids in client.calls for each in ids] == [str(number) for number in range(count)]
    assert sum(each.metric == "Confirmations" for each in call.measurements) == count


def test_one_refused_event_fails_the_batch_and_none_is_counted_before_the_retry():
    requests = confirmed(3)
    with trace.recording() as call, pytest.raises(Unavailable, match="ThrottlingException"):
        announce_together(EventBus(Client(fails=True), "default", "stack").announce_all, requests)
    assert call.measurements == []
