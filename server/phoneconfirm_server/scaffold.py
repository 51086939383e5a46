"""A new server's folder: its own keys made, and what only its operator knows left to fill in."""

import json
import os
from pathlib import Path
from secrets import token_hex

from phoneconfirm.config import catalog
from phoneconfirm.config.secrets import KeySecret
from phoneconfirm_server import webhook
from phoneconfirm_server.parameters import ServerParameters
from phoneconfirm_server.secret_files import SECRETS, SecretFiles
from phoneconfirm_server.setup import PARAMETERS_FILE, SECRETS_FOLDER, SERVER_FILE

# For a database and a reverse proxy on the same machine.
_SUGGESTED = {"Database": "postgresql:///phoneconfirm", "Proxies": "127.0.0.1"}


def scaffold(folder: Path) -> list[Path]:
    """The files that it has made. One that is there already is left alone, so this can be run after an upgrade."""
    secrets = SecretFiles(folder / SECRETS_FOLDER)
    secrets.make_folder()
    required = [parameter for parameter in catalog.declared().values() if parameter.default is None]
    texts = {
        folder / SERVER_FILE: "\n".join(map(_lines, catalog.described(ServerParameters).values())),
        folder / PARAMETERS_FILE: "\n".join(["# docs/settings.md lists the others.\n", *map(_lines, required)]),
        **{secrets.path(name): json.dumps(_fields(name), indent=2) + "\n" for name in SECRETS},
    }
    made = [path for path in texts if not path.exists()]
    for path in made:
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o640), "w", encoding="utf-8") as file:
            file.write(texts[path])
    return made


def new_key(field: str) -> str:
    return webhook.new_key() if field == webhook.WebhookSecret.key_field else token_hex(32)


def _lines(parameter: catalog.Parameter) -> str:
    choices = f" One of: {', '.join(parameter.choices)}." if parameter.choices else ""
    value = _SUGGESTED.get(parameter.name, parameter.default or "")
    return f"# {parameter.schema['description']}{choices}\n{parameter.name}: {value}".rstrip() + "\n"


def _fields(name: str) -> dict[str, str]:
    model = SECRETS[name]
    keys = {model.key_field: new_key(model.key_field)} if issubclass(model, KeySecret) else {}
    return dict.fromkeys(model.model_fields, "") | keys
