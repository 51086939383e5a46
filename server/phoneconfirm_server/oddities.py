"""What a complete folder holds that will not do what its writer meant."""

import difflib
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from phoneconfirm.config import catalog, stack
from phoneconfirm.config.gateways import registry_of
from phoneconfirm.config.secret_parsing import parse, read_object
from phoneconfirm.ports import Unavailable
from phoneconfirm_server.parameters import ServerParameters
from phoneconfirm_server.secret_files import SECRETS, SecretFiles, homes_of_fields, variable
from phoneconfirm_server.setup import PARAMETERS_FILE, SECRETS_FOLDER, read_parameters, variable_of

_GROUPS_OF_AWS = (stack.Gateway, stack.Functions, stack.Build, stack.Monitoring, stack.Workflow, stack.Events)
ONLY_ON_AWS = {name for group in _GROUPS_OF_AWS for name in group.names()} - {"MinConversionPercent"}


def warnings(folder: Path, environment: Mapping[str, str]) -> list[str]:
    found = []
    given = read_parameters(folder, environment, warn=lambda _: None)
    for name in (name for name in given if name in ONLY_ON_AWS):
        place = variable_of(name) if variable_of(name) in environment else folder / PARAMETERS_FILE
        found.append(f"{place}: {name} is for the stack on AWS, and has no effect on a server")
    secrets = SecretFiles(folder / SECRETS_FOLDER, environment, registry_of(given))
    for name in SECRETS:
        with suppress(Unavailable):  # one that is not needed may be missing
            found += (f"{secrets.path(name)}: {warning}" for warning in _of_secret(secrets, name))
    return [*found, *_of_variables(environment, homes_of_fields(secrets.registry))]


def _of_secret(secrets: SecretFiles, name: str) -> Iterator[str]:
    text, model = secrets.read(name), SECRETS[name]
    own, homes = model.field_names(secrets.registry), homes_of_fields(secrets.registry)
    for place, written in enumerate(read_object(text, model), start=1):
        if written in own:
            continue
        if written in homes:
            yield f"{written} is ignored here. It belongs in {secrets.path(homes[written]).name}"
        else:
            yield _unknown(written, own, unnamed=f"field number {place}")
    yield from (problem.text for problem in parse(text, model, secrets.registry).problems)


def _of_variables(environment: Mapping[str, str], fields: Collection[str]) -> Iterator[str]:
    """Only near misses, since Kubernetes and the commands have variables that start like ours."""
    known = {*map(variable, fields), *map(variable_of, [*catalog.declared(), *ServerParameters.names()])}
    for name in sorted(environment.keys() - known):
        if name.startswith(variable("")) and difflib.get_close_matches(name, known, cutoff=0.92):
            yield _unknown(name, known, unnamed="A variable")


def _unknown(written: str, known: Collection[str], unnamed: str) -> str:
    """A key may have been pasted where a name belongs, so only what is a slip away from a real name is shown."""
    by_lower_case = {name.lower(): name for name in known}
    close = difflib.get_close_matches(written.lower(), by_lower_case, n=1, cutoff=0.8)
    is_a_slip = close and len(written) <= len(close[0]) + 2 and re.fullmatch(r"[A-Za-z_ -]+", written)
    guess = f". Is {by_lower_case[close[0]]} meant?" if close else ""
    return f"{written if is_a_slip else unnamed} is ignored, since nothing has that name{guess}"
