"""A server's folder, which the server and the commands both read.

server.yaml       where it listens, and where its database is
parameters.yaml   the service's parameters, as for any stack
secrets/          a JSON file for each secret
"""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from phoneconfirm.config import catalog, file
from phoneconfirm.config.desk import Audit
from phoneconfirm.config.kinds import SettingsError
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
        return cls(
            folder,
            read_server(folder, environment),
            file.read(folder / PARAMETERS_FILE),
            SecretFiles(folder / SECRETS_FOLDER, environment),
        )

    def trail(self, database: Statements) -> PostgresTrail:
        return PostgresTrail(database, Audit.read(self.parameters).audit_retention_days)


def read_server(folder: Path, environment: Mapping[str, str]) -> ServerParameters:
    path = folder / SERVER_FILE
    given = file.read(path, known=catalog.described(ServerParameters))
    if database := environment.get(variable("database")):  # it may hold a password
        given["Database"] = database
    try:
        return ServerParameters.read({name: value for name, value in given.items() if value})
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}") from None
