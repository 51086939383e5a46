"""Starts and stops the local stack: moto, the simulators, the real handlers, and a gateway in front of them."""

import secrets
from collections.abc import Callable, Collection, Mapping
from contextlib import ExitStack, closing
from typing import Any, Self

from phoneconfirm.aws.dynamodb import Table
from phoneconfirm.config.secrets import SECRETS
from phoneconfirm.ports import Storage, Store
from phoneconfirm.rules.request import Request
from phoneconfirm_tools.local import cloud, functions, moto_patches, stand_ins
from phoneconfirm_tools.local.clients import local_client
from phoneconfirm_tools.local.declared import DeclaredGateways
from phoneconfirm_tools.local.front import front_app
from phoneconfirm_tools.local.gateway import Gateway
from phoneconfirm_tools.local.server import Server
from phoneconfirm_tools.local.stand_ins import simulators_app
from phoneconfirm_tools.local.stream import StreamReader
from phoneconfirm_tools.local.template import Template
from phoneconfirm_tools.simulators import auth
from phoneconfirm_tools.simulators.world import Delivery, World


class LocalStack:
    """Serves from the moment that it is made. Several can run in one process."""

    def __init__(
        self,
        parameters: Mapping[str, object] | None = None,
        secret_fields: Mapping[str, str] | None = None,
        *,
        port: int = 0,
        simulate: Collection[str] = (),
        on_message: Callable[[Delivery], None] | None = None,
    ) -> None:
        given = {name: str(value) for name, value in (parameters or {}).items()}
        gateways = DeclaredGateways(given, simulate)
        self.simulated = [*stand_ins.simulated(given), *gateways.simulated]
        with ExitStack() as cleanup:
            front, simulators, aws = (cleanup.enter_context(closing(Server(number))) for number in (port, 0, 0))
            self.url, self.aws_url, self.simulators_url = front.url, aws.url, simulators.url
            self.api_url = f"{front.url}/phoneconfirm"
            given = stand_ins.parameters(given | gateways.parameters(simulators.url), simulators.url, self.api_url)
            self.template = Template(f"local-{secrets.token_hex(3)}", given)
            self.parameters = self.template.parameters
            values = cloud.secret_values(self.template, gateways.with_secrets(secret_fields or {}), gateways.registry)
            self.secret_fields = stand_ins.checked(values, SECRETS, gateways.registry)

            self.world = cleanup.enter_context(closing(World(on_message)))
            self.simulators_app = simulators_app(self.world)
            simulators.serve(self.simulators_app)
            cloud.create(aws, self.template, values)
            self.functions = functions.load(self.template, aws.url)
            self._connect_functions(cleanup)
            front.serve(front_app(self, Gateway(self.template, self.functions)))
            self._cleanup = cleanup.pop_all()

    def token_for(self, account: str) -> str:
        """A token of the simulated Auth API's, or in `backend` mode a signed one."""
        return auth.token_for(account, self.parameters["AuthMode"], self.secret_fields["token_key"])

    def client(self, service: str) -> Any:
        return local_client(service, self.aws_url)

    def storage(self) -> Storage:
        return Table(self.client("dynamodb"), self.template.outputs()["TableName"])

    def requests(self) -> Store[Request]:
        return self.storage().requests()

    def description(self) -> dict[str, object]:
        """What CloudFormation would say of a deployed stack, where its AWS is, and what is simulated."""
        return {
            "name": self.template.stack_name,
            "aws_url": self.aws_url,
            "parameters": self.template.parameters,
            "outputs": self.template.outputs() | {"ApiUrl": self.api_url},
            "simulated": self.simulated,
        }

    def close(self) -> None:
        self._cleanup.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _connect_functions(self, cleanup: ExitStack) -> None:
        for logical_id, function in self.functions.items():
            name = self.template.name_of(logical_id)
            moto_patches.lambda_functions[name] = function
            cleanup.callback(moto_patches.lambda_functions.pop, name)
            for event in function.events:
                if event["Type"] == "DynamoDB":
                    cleanup.enter_context(closing(StreamReader(function, event["Properties"])))
