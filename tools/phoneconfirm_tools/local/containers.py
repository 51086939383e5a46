"""Lets the containers of `sam local` use a local stack's AWS and simulators."""

import ipaddress
import json
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from moto.moto_server.werkzeug_app import DomainDispatcherApplication, create_backend_app

from phoneconfirm.ports import UserError
from phoneconfirm_tools.local.server import LOOPBACK, Server
from phoneconfirm_tools.local.stack import LocalStack

# Docker Desktop leads this name to its host's loopback.
DOCKER_DESKTOP_HOST = "host.docker.internal"


@contextmanager
def open_to_containers(stack: LocalStack, env_file: Path, address: str | None) -> Iterator[None]:
    """Serves both on ports of their own. The API, the playground and /_local/ stay on loopback."""
    listen_on = LOOPBACK if address is None else _one_interface(address)
    with closing(Server(host=listen_on)) as aws, closing(Server(host=listen_on)) as simulators:
        aws.serve(DomainDispatcherApplication(create_backend_app))
        simulators.serve(stack.simulators_app)
        host = address or DOCKER_DESKTOP_HOST
        variables = _variables(stack, f"http://{host}:{aws.port}", f"http://{host}:{simulators.port}")
        try:
            env_file.parent.mkdir(parents=True, exist_ok=True)
            env_file.write_text(json.dumps(variables, indent=2) + "\n", encoding="utf-8")
        except OSError as error:
            raise UserError(f"Can't write {env_file}: {error.strerror}") from None
        yield


def _one_interface(address: str) -> str:
    try:
        if not ipaddress.IPv4Address(address).is_unspecified:
            return address
    except ValueError:
        pass
    raise UserError("--sam-listen takes one IPv4 address of this machine, such as the Docker bridge's")


def _variables(stack: LocalStack, aws_url: str, simulators_url: str) -> dict[str, dict[str, str]]:
    """By function. CallbackBaseUrl stays as it is, since the simulators call it from this machine."""
    variables = {}
    for logical_id, function in stack.functions.items():
        own = function.environment
        moved = {name: own[name].replace(stack.simulators_url, simulators_url) for name in own.keys() & stack.simulated}
        variables[logical_id] = own | moved | {"AWS_ENDPOINT_URL": aws_url}
    return variables
