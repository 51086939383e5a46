"""POST /2/checkCode"""

from phoneconfirm.api.methods.check_code import check_code
from phoneconfirm.aws.frames import endpoint
from phoneconfirm.aws.gateway import Call
from phoneconfirm.aws.settings import CascadeSettings
from phoneconfirm.aws.wiring import wire
from phoneconfirm.rules.answers import Answer

settings = CascadeSettings.read()
context = wire(settings)


@endpoint("checkCode", settings)
def handler(call: Call) -> Answer:
    return check_code(context, call)
