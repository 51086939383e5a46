"""POST /2/confirm"""

from phoneconfirm.api.methods.confirm import confirm
from phoneconfirm.aws.frames import endpoint
from phoneconfirm.aws.gateway import Call
from phoneconfirm.aws.settings import CascadeSettings
from phoneconfirm.aws.wiring import wire
from phoneconfirm.rules.answers import Answer

settings = CascadeSettings.read()
context = wire(settings, routes=True)


@endpoint("confirm", settings)
def handler(call: Call) -> Answer:
    return confirm(context, settings.callback_base_url, call)
