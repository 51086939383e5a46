"""The production command with simulators around it, and a receiver for its webhook."""

import json
from contextlib import ExitStack, closing, contextmanager

import urllib3
from prometheus_client.parser import text_string_to_metric_families
from standardwebhooks import Webhook
from werkzeug import Request, Response

from bench.server.running import free_port, production, set_up
from phoneconfirm_server.postgres.database import Database
from phoneconfirm_server.postgres.migrate import migrate
from phoneconfirm_server.secret_files import SECRETS, SecretFiles
from phoneconfirm_server.webhook import new_key
from phoneconfirm_tools.local import stand_ins
from phoneconfirm_tools.local.server import Server
from phoneconfirm_tools.simulators.auth import token_for
from phoneconfirm_tools.simulators.world import World
from tests.kit.app import PATIENCE_SECONDS


@contextmanager
def migrated(postgres):
    migrate(url := postgres.new_database())
    with closing(Database(url)) as database:
        database.url = url
        yield database


def samples(server):
    families = text_string_to_metric_families(server.operations("/metrics")[1])
    return {(sample.name, *sample.labels.values()): sample.value for family in families for sample in family.samples}


class Receiver:
    """Answers each post with `status`, and keeps it."""

    def __init__(self):
        self.key, self.status, self.posts = new_key(), 204, []

    def __call__(self, environ, start_response):
        request, status = Request(environ), self.status
        self.posts.append((status, request.get_data(), dict(request.headers)))
        return Response(status=status)(environ, start_response)

    def events(self, request_id=None, status=204):
        """Those that were answered so, each checked by the standard's own library."""
        events = [Webhook(self.key).verify(body, headers) for given, body, headers in self.posts[:] if given == status]
        return [event for event in events if request_id in (None, event["data"]["request_id"])]


class Site(ExitStack):
    """What servers share: the simulated world, the secrets and the receiver."""

    def __init__(self, folder, **parameters):
        super().__init__()
        self.folder, self.receiver, self.world = folder, Receiver(), self.enter_context(closing(World()))
        simulators, hooks = (self.enter_context(closing(Server())) for _ in range(2))
        simulators.serve(stand_ins.simulators_app(self.world))
        hooks.serve(self.receiver)
        self.webhook_url = f"{hooks.url}/hooks/"
        self.parameters = stand_ins.parameters({"CallbackBaseUrl": "", **parameters}, simulators.url, "")
        keys = {name: name * 8 for name in ("hash_key", "support_key", "backend_key")}
        blank = {name: dict.fromkeys(model.field_names(), "") for name, model in SECRETS.items()}
        self.secrets = stand_ins.filled_in(blank, keys | {"webhook_key": self.receiver.key})
        self.secret_fields = stand_ins.checked(self.secrets, SECRETS)

    def token_for(self, account):
        return token_for(account, self.parameters["AuthMode"], self.secret_fields["token_key"])

    def server(self, database, **own):
        server = ProductionServer(self, database, own)
        server.running.start()
        self.callback(server.running.kill)
        return server


class ProductionServer:
    """An App can take it for a stack."""

    def __init__(self, site, database, own):
        port, operations_port = free_port(), free_port()
        self.url, self.operations_url = f"http://127.0.0.1:{port}", f"http://127.0.0.1:{operations_port}"
        self.api_url, self.folder = f"{self.url}/phoneconfirm", site.folder / str(port)
        self.world, self.token_for, self.secret_fields = site.world, site.token_for, site.secret_fields
        self._parameters = site.parameters
        self._own = {
            "PublicUrl": self.url,
            "Listen": f"127.0.0.1:{port}",
            "OperationsListen": f"127.0.0.1:{operations_port}",
            "WebhookUrl": site.webhook_url,
            **own,
        }
        self.move_to(database)
        for name, fields in site.secrets.items():
            SecretFiles(self.folder / "secrets", {}).write(name, json.dumps(fields))
        self.running = production(self.folder, port)

    def move_to(self, database):
        set_up(self.folder, {"Database": database, **self._own}, self._parameters)

    def operations(self, path):
        reply = urllib3.request("GET", self.operations_url + path, retries=False, timeout=PATIENCE_SECONDS)
        return reply.status, reply.data.decode()

    @property
    def log(self):
        return self.running.log.read_text()
