"""A server's secrets: a JSON file for each, and over any field a variable of the environment."""

import json
import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from phoneconfirm.config import saved_text
from phoneconfirm.config import secrets as credentials
from phoneconfirm.config.secret_parsing import read_object
from phoneconfirm.ports import Unavailable
from phoneconfirm.providers.registry import Registry
from phoneconfirm_server.webhook import WebhookSecret

SECRETS: dict[str, type[credentials.Secret]] = credentials.SECRETS | {"WebhookSecretId": WebhookSecret}


def homes_of_fields(registry: Registry | None = None) -> dict[str, str]:
    """The name of the secret that holds each field."""
    return {key: name for name, model in SECRETS.items() for key in model.field_names(registry)}


def variable(name: str) -> str:
    return f"PHONECONFIRM_{name.upper().replace('-', '_')}"


@dataclass(frozen=True)
class SecretFiles:
    """A secret goes by the name that a stack's output would have: HashSecretId is hash.json."""

    folder: Path
    environment: Mapping[str, str] = field(default_factory=lambda: os.environ, repr=False)
    registry: Registry | None = None  # which adds the fields of gateways

    def path(self, name: str) -> Path:
        return self.folder / f"{name.removesuffix('SecretId').lower()}.json"

    def make_folder(self) -> None:
        self.folder.mkdir(0o750, parents=True, exist_ok=True)

    def read(self, name: str) -> str:
        text, given = self._file(name), self._from_environment(name)
        return json.dumps(read_object(text, SECRETS[name]) | given) if given else text

    def write(self, name: str, text: str) -> None:
        """What comes from the environment stays out of the file."""
        if given := self._from_environment(name):
            fields, filed = json.loads(text), read_object(self._file(name), SECRETS[name])
            if overruled := [key for key, value in given.items() if fields.get(key) != value]:
                raise Unavailable(f"{variable(overruled[0])} is set, and wins over the file: change it instead")
            kept = {key: value for key, value in fields.items() if key not in given}
            text = json.dumps(kept | {key: filed[key] for key in given if key in filed}, indent=2)
        if len(text.encode()) >= saved_text.MAX_BYTES:  # it could never be read again
            raise Unavailable(f"{self.path(name)} would be over {saved_text.MAX_BYTES // 1024} KB")
        try:
            self.make_folder()
            self._replace(self.path(name).resolve(), text)
        except OSError as error:
            raise Unavailable(f"{self.path(name)} can't be written: {error.strerror}") from None

    def _file(self, name: str) -> str:
        try:
            with self.path(name).open("rb") as source:
                text = saved_text.read(source)
            saved_text.check_depth(text)
        except FileNotFoundError:
            return "{}"
        except (OSError, ValueError) as error:
            raise Unavailable(f"{self.path(name).name} can't be read: {getattr(error, 'strerror', error)}") from None
        return text

    def _from_environment(self, name: str) -> dict[str, str]:
        given = {key: self.environment.get(variable(key)) for key in SECRETS[name].field_names(self.registry)}
        return {key: value for key, value in given.items() if value and value.strip()}

    def _replace(self, path: Path, text: str) -> None:
        """At one stroke, since a worker may be reading. Whoever could read the old file, or its folder, still can."""
        like = (path if path.exists() else path.parent).stat()
        handle, temporary = tempfile.mkstemp(dir=path.parent)
        try:
            with os.fdopen(handle, "w", encoding="utf-8") as file:
                file.write(text.rstrip() + "\n")
                file.flush()
                os.fsync(handle)
                os.fchown(handle, like.st_uid, like.st_gid)
                os.fchmod(handle, like.st_mode & 0o660)
            Path(temporary).replace(path)
        finally:
            Path(temporary).unlink(missing_ok=True)
