"""POST /backend/redeem"""

from phoneconfirm.api.methods.redeem import redeem
from phoneconfirm.aws import clients
from phoneconfirm.aws.dynamodb import Table
from phoneconfirm.aws.environment import BackendSettings
from phoneconfirm.aws.frames import endpoint
from phoneconfirm.aws.gateway import Call
from phoneconfirm.aws.secretsmanager import CachedSecret
from phoneconfirm.config.secrets import BackendSecret
from phoneconfirm.rules.answers import Answer

settings = BackendSettings.read()
requests = Table(clients.client("dynamodb"), settings.table_name).requests()
secret = CachedSecret(clients.client("secretsmanager"), settings.backend_secret_id, BackendSecret)


@endpoint("redeem", settings)
def handler(call: Call) -> Answer:
    return redeem(requests, secret, call)
