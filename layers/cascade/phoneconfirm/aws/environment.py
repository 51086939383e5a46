"""What a function outside the cascade reads as it starts: its parameters, and where AWS put what it uses.

The cascade's are in `settings`, which takes longer to import.
"""

from phoneconfirm.config.auth import AuthParameters
from phoneconfirm.config.common import Common
from phoneconfirm.config.stack import Events


class Settings(Common):
    """What every function needs. Each subclass is built only by the functions that read it."""

    stack_name: str
    table_name: str


class AuthSettings(AuthParameters, Settings):
    auth_secret_id: str


class BackendSettings(Settings):
    backend_secret_id: str


class EventSettings(Events, Settings):
    pass
