"""A new server's folder: its own keys made, and what only its operator knows left to fill in."""

import json
import os
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from secrets import token_hex

from phoneconfirm.config import catalog, file
from phoneconfirm.config.secrets import KeySecret
from phoneconfirm_server import webhook
from phoneconfirm_server.oddities import ONLY_ON_AWS
from phoneconfirm_server.parameters import ServerParameters
from phoneconfirm_server.samples import LINKED
from phoneconfirm_server.secret_files import SECRETS, SecretFiles
from phoneconfirm_server.setup import PARAMETERS_FILE, SECRETS_FOLDER, SERVER_FILE

# For a database and a reverse proxy on the same machine.
_SUGGESTED = {"Database": "postgresql:///phoneconfirm", "Proxies": "127.0.0.1"}
_PRODUCTION = LINKED / "prod.yaml"
_COMMENTED = re.compile(r"((?:^#.*\n)*)^(\w+):", re.MULTILINE)
_ONE_CONTRACT = "# Each channel needs a contract with its provider. With one for SMS alone, write `Channels: sms`.\n"


def scaffold(folder: Path) -> list[Path]:
    """The files that it has made. One that is there already is left alone, so this can be run after an upgrade."""
    secrets = SecretFiles(folder / SECRETS_FOLDER)
    secrets.make_folder()
    texts = {
        folder / SERVER_FILE: "\n".join(map(_lines, catalog.described(ServerParameters).values())),
        folder / PARAMETERS_FILE: "\n".join(_parameters()),
        **{secrets.path(name): json.dumps(_fields(name), indent=2) + "\n" for name in SECRETS},
    }
    made = [path for path in texts if not path.exists()]
    for path in made:
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o640), "w", encoding="utf-8") as new:
            new.write(texts[path])
    return made


def new_key(field: str) -> str:
    return webhook.new_key() if field == webhook.WebhookSecret.key_field else token_hex(32)


def _parameters() -> Iterator[str]:
    """Those that only the operator knows, and then the values of the production stack, with its reasons."""
    yield "# The service's parameters. The manual's page Settings lists the others. Keys belong in secrets/.\n"
    declared = catalog.declared()
    asked = [name for name, parameter in declared.items() if parameter.default is None]
    yield from (_lines(declared[name]) for name in asked)
    production = file.read(_PRODUCTION)
    yield _ONE_CONTRACT + _lines(declared["Channels"], production.pop("Channels", None))
    reasons = {name: comment for comment, name in _COMMENTED.findall(file.text_of(_PRODUCTION))}
    for name, value in production.items():
        if name not in asked and name not in ONLY_ON_AWS:
            yield _lines(declared[name], value, reasons.get(name, ""))


def _lines(parameter: catalog.Parameter, value: str | None = None, reason: str = "") -> str:
    how_many = "A list of" if parameter.kind == "array" else "One of"
    choices = f" {how_many}: {', '.join(parameter.choices)}." if parameter.choices else ""
    if value is None:
        value = _SUGGESTED.get(parameter.name, parameter.default or "")
    elif not re.fullmatch(r"[\w.,-]*", value):
        value = json.dumps(value, ensure_ascii=False)
    meaning = textwrap.fill(parameter.schema["description"] + choices, 120, initial_indent="# ", subsequent_indent="# ")
    return f"{meaning}\n{reason}{parameter.name}: {value}".rstrip() + "\n"


def _fields(name: str) -> dict[str, str]:
    model = SECRETS[name]
    keys = {model.key_field: new_key(model.key_field)} if issubclass(model, KeySecret) else {}
    return dict.fromkeys(model.field_names(), "") | keys
