"""POST /2/verify"""

from phoneconfirm.api.methods.verify import verify
from phoneconfirm.aws import clients
from phoneconfirm.aws.dynamodb import Table
from phoneconfirm.aws.environment import Settings
from phoneconfirm.aws.frames import endpoint
from phoneconfirm.aws.gateway import Call
from phoneconfirm.rules.answers import Answer

settings = Settings.read()
requests = Table(clients.client("dynamodb"), settings.table_name).requests()


@endpoint("verify", settings)
def handler(call: Call) -> Answer:
    return verify(requests, call)
