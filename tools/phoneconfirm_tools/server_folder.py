"""A self-hosted server as the commands reach it: by its folder, and so straight to its database and its secrets."""

import weakref

from phoneconfirm.ports import AuditTrail, Storage
from phoneconfirm_server.postgres.database import Database
from phoneconfirm_server.postgres.storage import PostgresStorage
from phoneconfirm_server.secret_files import SecretFiles
from phoneconfirm_server.setup import Setup


class ServerFolder:
    def __init__(self, setup: Setup) -> None:
        self.setup, self.database = setup, Database(setup.server.database)
        self.close = weakref.finalize(self, self.database.close)  # or the pool's threads would hold up the exit

    def storage(self) -> Storage:
        return PostgresStorage(self.database)

    def secrets(self) -> SecretFiles:
        return self.setup.secrets

    def trail(self) -> AuditTrail:
        return self.setup.trail(self.database)
