"""The PhoneConfirmed event, on a bus."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from phoneconfirm.aws.clients import reaching
from phoneconfirm.ports import Unavailable
from phoneconfirm.rules import views
from phoneconfirm.rules.request import Confirmation, Request

if TYPE_CHECKING:
    from mypy_boto3_events import EventBridgeClient

SOURCE = "phoneconfirm"
DETAIL_TYPE = views.EVENT
ENTRIES_PER_CALL = 10  # PutEvents takes no more, and its quota counts calls


@dataclass(frozen=True)
class EventBus:
    client: "EventBridgeClient"
    name: str
    stack: str

    def announce(self, request: Request, confirmation: Confirmation) -> None:
        self.announce_all([(request, confirmation)])

    def announce_all(self, confirmed: Sequence[tuple[Request, Confirmation]]) -> None:
        """A bus that does not exist takes events, and drops them. `doctor` looks for it."""
        details = [json.dumps(views.announcement(*each, self.stack)) for each in confirmed]
        for first in range(0, len(details), ENTRIES_PER_CALL):
            with reaching("EventBridge"):
                reply = self.client.put_events(
                    Entries=[
                        {"EventBusName": self.name, "Source": SOURCE, "DetailType": DETAIL_TYPE, "Detail": detail}
                        for detail in details[first : first + ENTRIES_PER_CALL]
                    ]
                )
            if reply["FailedEntryCount"]:
                code = next((entry["ErrorCode"] for entry in reply["Entries"] if "ErrorCode" in entry), "unknown error")
                raise Unavailable(f"EventBridge is unavailable: {code}")
