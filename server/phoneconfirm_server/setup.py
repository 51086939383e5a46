"""A server's folder, which the server and the commands both read.

server.yaml       where it listens, and where its database is
parameters.yaml   the service's parameters, as for any stack
secrets/          a JSON file for each secret

A variable of the environment wins over any of them: PHONECONFIRM_PUBLIC_URL is PublicUrl.
"""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from pydantic.alias_generators import to_snake

from phoneconfirm.config import catalog, file
from phoneconfirm.config.desk import Audit
from phoneconfirm.config.gateways import registry_of
from phoneconfirm.config.kinds import SettingsError
from phoneconfirm.config.secret_parsing import visible
from phoneconfirm_server.parameters import ServerParameters
from phoneconfirm_server.postgres.database import Statements
from phoneconfirm_server.postgres.trail import PostgresTrail
from phoneconfirm_server.secret_files import SecretFiles, variable

SERVER_FILE, PARAMETERS_FILE, SECRETS_FOLDER = "server.yaml", "parameters.yaml", "secrets"


@dataclass(frozen=True)
class Setup:
    folder: Path
    server: ServerParameters
    parameters: Mapping[str, str]  # those that are given, not yet checked against their bounds
    secrets: SecretFiles

    @classmethod
    def read(cls, folder: Path, environment: Mapping[str, str] = os.environ) -> Self:
        server, parameters = read_server(folder, environment), read_parameters(folder, environment)
        secrets = SecretFiles(folder / SECRETS_FOLDER, environment, registry_of(parameters))
        return cls(folder, server, parameters, secrets)

    def trail(self, database: Statements) -> PostgresTrail:
        return PostgresTrail(database, Audit.read(self.parameters).audit_retention_days)


def read_server(folder: Path, environment: Mapping[str, str]) -> ServerParameters:
    path, known = folder / SERVER_FILE, catalog.described(ServerParameters)
    overrides = _overrides(known, environment)
    given = file.read(path, known=known) | overrides
    with suppress(SettingsError):  # a mistake in that file is reported where the parameters are read
        given["PlainHttpHosts"] = read_parameters(folder, environment, warn=lambda _: None).get("PlainHttpHosts", "")
    try:
        return ServerParameters.read({name: value for name, value in given.items() if value})
    except SettingsError as error:
        raise SettingsError(blame(error, path, overrides)) from None


def read_parameters(folder: Path, environment: Mapping[str, str], warn: file.Warn = file.to_stderr) -> dict[str, str]:
    return file.read(folder / PARAMETERS_FILE, warn=warn) | _overrides(catalog.declared(), environment)


def variable_of(parameter: str) -> str:
    return variable(to_snake(parameter))


def blame(error: SettingsError, path: Path, overridden: Iterable[str]) -> str:
    """The error, after the places that its values came from."""
    variables = [variable_of(name) for name in overridden if re.search(rf"\b{name}\b", str(error))]
    return f"{', '.join([str(path), *variables])}: {error}"


def _overrides(known: file.Known, environment: Mapping[str, str]) -> dict[str, str]:
    """A value that was taken from a file often ends with a line break, and Compose passes an unset one as empty."""
    given: dict[str, str] = {}
    for name in known:
        if value := visible(environment.get(variable_of(name), "")):
            try:
                given |= file.read(None, {name: value}, known=known)
            except SettingsError as error:
                raise SettingsError(f"{variable_of(name)}: {error}") from None
    return given
