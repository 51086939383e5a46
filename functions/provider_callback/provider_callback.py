"""POST /callback/{request_id}?key=…, which is public."""

from phoneconfirm.api.methods.callback import callback
from phoneconfirm.aws.frames import endpoint
from phoneconfirm.aws.gateway import Call
from phoneconfirm.aws.settings import CascadeSettings
from phoneconfirm.aws.wiring import wire
from phoneconfirm.rules.answers import Answer

settings = CascadeSettings.read()
context = wire(settings)


@endpoint("callback", settings, open_in_maintenance=True)
def handler(call: Call) -> Answer:
    return callback(context, call)
