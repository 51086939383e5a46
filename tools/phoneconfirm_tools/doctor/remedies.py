"""How a parameter or a secret is changed, which differs between a deployed stack, a server and the local stack."""

import shlex
from collections.abc import Iterable
from urllib.parse import urlsplit

from phoneconfirm.config.secret_cache import MAX_AGE_SECONDS
from phoneconfirm_tools.doctor.findings import Remedy
from phoneconfirm_tools.target import Deployment, Target

WHEN_READ = f"The service reads a secret again within {MAX_AGE_SECONDS // 60} minutes."


def change_parameter(target: Target, advice: str) -> Remedy:
    if target.folder:
        return Remedy(f"{advice}. Edit {target.folder / 'parameters.yaml'}, and restart the server.")
    if target.deployment is None:
        return Remedy(f"{advice}. `phoneconfirm serve` takes parameters as --set Parameter=Value.")
    return Remedy(f"{advice}. Edit the stack's file in parameters/, and run `make deploy` with its ENV.")


def set_fields(target: Target, fields: Iterable[str], advice: str) -> Remedy:
    commands = tuple(shlex.join(("phoneconfirm", "secret", "set", field, *_naming(target))) for field in fields)
    return Remedy(f"{advice}. {WHEN_READ}", commands)


def edit_secret(target: Target, output: str, advice: str) -> Remedy:
    """For what setting one field can't mend."""
    if target.folder:
        return Remedy(f"{advice}. {WHEN_READ}", (f"${{EDITOR:-vi}} {shlex.quote(target.place_of(output))}",))
    if target.deployment is None:
        return Remedy(f"{advice}. `phoneconfirm serve` takes a secret's fields as --secret name=value.")
    # A new value replaces every field, so it starts from the old one. A file keeps keys out of the shell's history.
    secret = ("--secret-id", target.place_of(output))
    read = aws_command(target, "secretsmanager", "get-secret-value", *secret)
    write = aws_command(target, "secretsmanager", "put-secret-value", *secret)
    return Remedy(
        f"{advice}. {WHEN_READ}",
        (
            f"(umask 077; {read} --query SecretString --output text > secret.json)",
            "${EDITOR:-vi} secret.json",
            f"{write} --secret-string file://secret.json && rm secret.json",
        ),
    )


def aws_command(target: Target, *words: str) -> str:
    assert target.deployment, "the local stack is not reached with the AWS CLI"
    return shlex.join(("aws", *words, *_aws_options(target.deployment)))


def _naming(target: Target) -> tuple[str, ...]:
    if target.folder:
        return ("--stack", str(target.folder.absolute()))
    if target.deployment:
        return ("--stack", target.name, *_aws_options(target.deployment))
    return ("--port", str(urlsplit(target.api_url).port))


def _aws_options(deployment: Deployment) -> tuple[str, ...]:
    return ("--region", deployment.region, *(("--profile", deployment.profile) if deployment.profile else ()))
