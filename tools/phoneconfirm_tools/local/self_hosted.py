"""Starts and stops the self-hosted server on loopback, with the simulators beside it."""

import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Collection, Mapping
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

from werkzeug import Response

from phoneconfirm.api import responses
from phoneconfirm.api.faults import NotFound
from phoneconfirm.config import catalog
from phoneconfirm.config.kinds import SettingsError
from phoneconfirm.config.secrets import KeySecret
from phoneconfirm.ports import Storage, Store, Unavailable, UserError
from phoneconfirm.providers.registry import Registry
from phoneconfirm.rules.request import Request
from phoneconfirm.web import Web, WebError
from phoneconfirm_server.parameters import STAGE, ServerParameters
from phoneconfirm_server.postgres.migrate import migrate
from phoneconfirm_server.preflight import GROUPS
from phoneconfirm_server.scaffold import new_key
from phoneconfirm_server.secret_files import SECRETS, variable
from phoneconfirm_server.setup import PARAMETERS_FILE, SECRETS_FOLDER, SERVER_FILE, Setup
from phoneconfirm_tools.local import stand_ins
from phoneconfirm_tools.local.declared import DeclaredGateways
from phoneconfirm_tools.local.front import front_app
from phoneconfirm_tools.local.server import Server
from phoneconfirm_tools.server_folder import ServerFolder
from phoneconfirm_tools.simulators import auth
from phoneconfirm_tools.simulators.world import Delivery, World

# Of server.yaml. The rest follow from --port and --database.
OWN_PARAMETERS = {
    name: parameter
    for name, parameter in catalog.described(ServerParameters).items()
    if name in ("Proxies", "Workers", "ConnectionsPerWorker", "WebhookUrl")
}
# What is stored rests on these, so they must be the same after a restart, and for a second server.
_LASTING_KEYS = {name: f"made-up-{name}-of-phoneconfirm-serve" for name in ("hash_key", "support_key")}


class LocalServer:
    """Serves from the moment that it is made. `on_log` takes its log's lines, which otherwise go to standard output."""

    def __init__(
        self,
        database: str,
        parameters: Mapping[str, object] | None = None,
        secret_fields: Mapping[str, str] | None = None,
        *,
        port: int = 0,
        simulate: Collection[str] = (),
        on_message: Callable[[Delivery], None] | None = None,
        on_log: Callable[[str], object] | None = None,
        on_end: Callable[[], object] = lambda: None,
    ) -> None:
        given = {name: str(value) for name, value in (parameters or {}).items()}
        own = {name: given.pop(name) for name in OWN_PARAMETERS if name in given}
        gateways = DeclaredGateways(given, simulate)
        self.simulated = [*stand_ins.simulated(given), *gateways.simulated]
        with ExitStack() as cleanup:
            public, operations, front, simulators = (cleanup.enter_context(closing(Server(n))) for n in (port, 0, 0, 0))
            self.url, self.api_url, self.operations_url = public.url, public.url + STAGE, operations.url
            given = stand_ins.parameters(given | gateways.parameters(simulators.url), simulators.url, self.api_url)
            self.parameters = catalog.defaults() | given
            own |= {"Database": database, "PublicUrl": self.url, "StackName": "local"}
            own |= {"Listen": f"fd://{public.fileno()}", "OperationsListen": f"fd://{operations.fileno()}"}
            values = _secret_values(gateways.with_secrets(secret_fields or {}), gateways.registry)
            self.secret_fields = stand_ins.checked(values, SECRETS, gateways.registry)
            _prepare(own, given)

            self.folder = Path(cleanup.enter_context(TemporaryDirectory(prefix="phoneconfirm-")))
            self.home = cleanup.enter_context(closing(ServerFolder(_write(self.folder, own, given, values))))
            self.world = cleanup.enter_context(closing(World(on_message)))
            simulators.serve(stand_ins.simulators_app(self.world))
            not_found = responses.to_fault(NotFound())
            front.serve(front_app(self, Response(not_found.body, not_found.status, dict(not_found.headers))))

            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.server_process", self.folder, front.url],
                # A production server's secrets may be in this environment.
                env={name: value for name, value in os.environ.items() if not name.startswith(variable(""))},
                pass_fds=[public.fileno(), operations.fileno()],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE if on_log else None,
                text=True,
            )
            cleanup.callback(self._stop)
            for handed_over in (public, operations):
                handed_over.close()
            threading.Thread(target=_follow, args=(self.process, on_log, on_end), daemon=True).start()
            self._wait_until_up()
            self._cleanup = cleanup.pop_all()

    def token_for(self, account: str) -> str:
        """A token of the simulated Auth API's, or in `backend` mode a signed one."""
        return auth.token_for(account, self.parameters["AuthMode"], self.secret_fields["token_key"])

    def storage(self) -> Storage:
        return self.home.storage()

    def requests(self) -> Store[Request]:
        return self.storage().requests()

    def description(self) -> dict[str, object]:
        return {
            "name": self.home.setup.server.stack_name,
            "folder": str(self.folder),
            "operations_url": self.operations_url,
            "parameters": self.parameters,
            "outputs": {"ApiUrl": self.api_url},
            "simulated": self.simulated,
        }

    def close(self) -> None:
        self._cleanup.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _wait_until_up(self) -> None:
        while self.process.poll() is None:
            with suppress(WebError):
                Web().get(f"{self.operations_url}/health", timeout=5)
                return
            time.sleep(0.1)
        raise UserError("The server ended as it started. Its log says why")

    def _stop(self) -> None:
        """The simulators stay up meanwhile, for the sends that it is finishing."""
        assert self.process.stdin, "its closing is the signal to stop"
        self.process.stdin.close()
        if status := self.process.wait():
            raise UserError(f"The server ended with status {status}. Its log says why")


def _secret_values(given: Mapping[str, str], registry: Registry) -> dict[str, dict[str, str]]:
    """Each secret's fields, by its name."""
    keys = {model.key_field: new_key(model.key_field) for model in SECRETS.values() if issubclass(model, KeySecret)}
    values = {
        name: {field: keys.get(field, "") for field in model.field_names(registry)} for name, model in SECRETS.items()
    }
    return stand_ins.filled_in(values, {**_LASTING_KEYS, **given})


def _prepare(own: Mapping[str, str], parameters: Mapping[str, str]) -> None:
    """Here, where a mistake can be told to the command's user in a line."""
    try:
        for group in GROUPS:
            group.read(parameters)
        migrate(ServerParameters.read({**parameters, **own}).database)
    except (SettingsError, Unavailable) as error:
        raise UserError(str(error)) from None


def _write(
    folder: Path, own: Mapping[str, str], parameters: Mapping[str, str], secrets: Mapping[str, Mapping[str, str]]
) -> Setup:
    for name, values in ((SERVER_FILE, own), (PARAMETERS_FILE, parameters)):
        lines = (f"{key}: {json.dumps(value, ensure_ascii=False)}\n" for key, value in values.items())
        (folder / name).write_text("".join(lines), encoding="utf-8")
    (folder / SECRETS_FOLDER).mkdir(0o700)
    setup = Setup.read(folder, environment={})
    for name, fields in secrets.items():
        setup.secrets.write(name, json.dumps(fields))
    return setup


def _follow(
    process: subprocess.Popen[str], on_log: Callable[[str], object] | None, on_end: Callable[[], object]
) -> None:
    if on_log and process.stdout:
        with process.stdout as log:
            for line in log:
                on_log(line)
    process.wait()
    on_end()
