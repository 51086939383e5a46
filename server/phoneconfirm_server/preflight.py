"""What a folder still lacks. Every file is looked at, though a bad parameter hides which secrets are needed."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from phoneconfirm.config import stack
from phoneconfirm.config.auth import AuthParameters
from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm.config.desk import Audit, DeskParameters
from phoneconfirm.config.kinds import SettingsError
from phoneconfirm.config.secret_parsing import BadSecret, parse
from phoneconfirm.ports import Unavailable
from phoneconfirm_server.secret_files import SECRETS, SecretFiles, variable
from phoneconfirm_server.setup import PARAMETERS_FILE, SECRETS_FOLDER, blame, read_parameters, read_server, variable_of

GROUPS = (CascadeParameters, AuthParameters, DeskParameters, Audit, stack.Monitoring)


def whats_missing(folder: Path, environment: Mapping[str, str]) -> list[str]:
    problems, needed = [], {"hash_key", "backend_key", "support_key"}
    try:
        needed |= {"webhook_key"} if read_server(folder, environment).webhook_url else set()
    except SettingsError as error:
        problems.append(str(error))

    path, registry = folder / PARAMETERS_FILE, None
    try:
        given = read_parameters(folder, environment, warn=lambda _: None)
    except SettingsError as error:
        problems.append(str(error))
    else:
        for group in GROUPS:
            try:
                settings = group.read(given)
            except SettingsError as error:
                problems.append(blame(error, path, (name for name in given if variable_of(name) in environment)))
                continue
            if isinstance(settings, AuthParameters) and settings.auth_mode == "backend":
                needed.add("token_key")
            if isinstance(settings, CascadeParameters):
                registry = settings.registry
                needed.update(*(registry.provider_of[route].required_fields for route in settings.routes_in_use))
    return [*problems, *_of_secrets(SecretFiles(folder / SECRETS_FOLDER, environment, registry), needed)]


def _of_secrets(secrets: SecretFiles, needed: set[str]) -> Iterator[str]:
    for name, model in SECRETS.items():
        wanted = [field for field in model.field_names(secrets.registry) if field in needed]
        try:
            parsed = parse(secrets.read(name), model, secrets.registry)
        except BadSecret as error:
            if wanted or secrets.path(name).exists():
                yield f"{secrets.path(name)}: {error.detail}"
        except Unavailable as error:
            yield f"{secrets.folder}: {error}"
        else:
            yield from (f"{secrets.path(name)}: {problem.text}" for problem in parsed.problems if problem.is_loss)
            for field in (field for field in wanted if not getattr(parsed.content, field, "")):
                yield f"{secrets.path(name)}: {field} is empty, and {variable(field)} is not set"
