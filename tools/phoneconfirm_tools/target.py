"""The stack that a command works on: a deployed one, a self-hosted server, or what `phoneconfirm serve` is running."""

import getpass
import os
import socket
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NoReturn, Protocol

import boto3
from botocore.config import Config
from botocore.exceptions import (
    BotoCoreError,
    ClientError,
    InvalidRegionError,
    NoCredentialsError,
    NoRegionError,
    ProfileNotFound,
)
from pydantic import BaseModel, ValidationError

from phoneconfirm import app
from phoneconfirm.aws.clients import AwsUnavailable, error_code, reaching, secret_text
from phoneconfirm.aws.cloudwatch_logs import LogTrail
from phoneconfirm.aws.dynamodb import Table
from phoneconfirm.config import catalog
from phoneconfirm.config.gateways import registry_of
from phoneconfirm.config.kinds import SettingsError
from phoneconfirm.config.secret_parsing import BadSecret, Content, parse
from phoneconfirm.config.secrets import Secret, name_of
from phoneconfirm.ports import AuditTrail, Storage, Unavailable, UserError
from phoneconfirm.providers.registry import Registry
from phoneconfirm.web import Web, WebError
from phoneconfirm_tools.local.clients import local_client
from phoneconfirm_tools.simulators.background import is_loopback

OUTPUTS = ("ApiUrl", "TableName", "WorkflowArn", "ProvidersSecretId", "AuthSecretId", "HashSecretId", "BackendSecretId")
LOCAL_OPERATOR = "local"
LOCAL_TIMEOUT_SECONDS = 15

# An operator is further from AWS than a function is, and in less of a hurry.
_CONFIG = Config(retries={"mode": "standard", "total_max_attempts": 3}, connect_timeout=5, read_timeout=15)
_STALE_CREDENTIALS = ("Credential", "Expired", "Login", "Signature", "SSO", "Token", "UnrecognizedClient")


@dataclass(frozen=True, kw_only=True)
class Deployment:
    region: str
    profile: str | None
    status: str  # CloudFormation's


class SecretStore(Protocol):
    """A secret goes by the name of its output, such as HashSecretId. Raises Unavailable when out of reach."""

    def read(self, name: str) -> str: ...

    def write(self, name: str, text: str) -> None: ...


class Home(Protocol):
    """Where a stack keeps what it has."""

    def storage(self) -> Storage: ...

    def secrets(self) -> SecretStore: ...

    def trail(self) -> AuditTrail: ...


@dataclass(frozen=True)
class _OnAws:
    client: Callable[[str], Any]
    outputs: Mapping[str, str]

    def storage(self) -> Storage:
        return Table(self.client("dynamodb"), self.outputs["TableName"])

    def secrets(self) -> SecretStore:
        return self

    def trail(self) -> AuditTrail:
        return LogTrail(self.client("logs"), self.outputs["AuditLogGroupName"])

    def read(self, name: str) -> str:
        if name not in self.outputs:
            raise UserError(f"The stack has no output {name}: deploy this release, with the parameters for it")
        return secret_text(self.client("secretsmanager"), self.outputs[name])

    def write(self, name: str, text: str) -> None:
        with reaching("Secrets Manager"):
            self.client("secretsmanager").put_secret_value(SecretId=self.outputs[name], SecretString=text)


def _no_aws(service: str) -> NoReturn:
    raise UserError(f"This needs AWS ({service}), and the stack runs without it")


@dataclass(frozen=True, kw_only=True)
class Target:
    name: str
    parameters: Mapping[str, str]
    outputs: Mapping[str, str]  # CloudFormation's, so a server has none
    client: Callable[[str], Any] = _no_aws
    deployment: Deployment | None = None
    home: Home | None = None  # AWS, through `client`, unless given
    folder: Path | None = None  # a production server's
    public_url: str = ""  # a server's

    @property
    def title(self) -> str:
        place = self.deployment.region if self.deployment else self.folder
        return f"{self.name} in {place}" if place else "the local stack"

    @property
    def api_url(self) -> str:
        return self.public_url or self.outputs["ApiUrl"]

    @property
    def registry(self) -> Registry:
        return registry_of(self.parameters)

    def core(self) -> app.Core:
        return app.build(self.parameters, _FromAfar(self))

    def place_of(self, secret: str) -> str:
        """Its file, or its id in Secrets Manager."""
        path = getattr(self.secrets(), "path", None)
        return str(path(secret)) if path else self.outputs.get(secret, secret)

    @property
    def environment(self) -> dict[str, str]:
        """What the functions read their settings from: each variable is named after a parameter or an output."""
        return {**self.parameters, **self.outputs, "StackName": self.name}

    def storage(self) -> Storage:
        return (self.home or _OnAws(self.client, self.outputs)).storage()

    def secrets(self) -> SecretStore:
        return (self.home or _OnAws(self.client, self.outputs)).secrets()

    def trail(self) -> AuditTrail:
        return (self.home or _OnAws(self.client, self.outputs)).trail()

    def secret(self, name: str, model: type[Content]) -> Content:
        return parse(self.secrets().read(name), model, self.registry).content

    def operator(self) -> str:
        """Who is running the command."""
        if self.folder:
            return f"{os.environ.get('SUDO_USER') or getpass.getuser()}@{socket.gethostname()}"
        if self.deployment is None:
            return LOCAL_OPERATOR
        with _asking("STS"):
            return str(self.client("sts").get_caller_identity()["Arn"])


@dataclass
class _FromAfar(app.Home):
    target: Target

    def storage(self) -> Storage:
        return self.target.storage()

    def trail(self) -> AuditTrail | None:
        return self.target.trail() if self.target.home or "SupportSecretId" in self.target.outputs else None

    def reader_of(self, secret: type[Secret]) -> Callable[[], str]:
        return partial(self.target.secrets().read, name_of(secret))


class _LocalDescription(BaseModel):
    name: str
    aws_url: str = ""
    folder: Path | None = None  # with `serve --database`
    parameters: dict[str, str]
    outputs: dict[str, str]


def local(port: int) -> Target:
    choices = "Start one with `phoneconfirm serve`, give its --port, or name a deployed one with --stack"
    try:
        reply = Web().get(f"http://127.0.0.1:{port}/_local/stack", LOCAL_TIMEOUT_SECONDS)
        stack = _LocalDescription.model_validate_json(reply.body)
    except WebError:
        raise UserError(f"No local stack answers on port {port}. {choices}") from None
    except ValidationError:
        stack = None
    if stack and stack.folder:
        return replace(self_hosted(stack.folder, environment={}), folder=None)
    if stack is None or not is_loopback(stack.aws_url) or not stack.outputs.keys() >= set(OUTPUTS):
        raise UserError(f"What answers on port {port} is not a local stack. {choices}")
    client = partial(local_client, endpoint_url=stack.aws_url)
    return Target(name=stack.name, parameters=stack.parameters, outputs=stack.outputs, client=client)


def self_hosted(folder: Path, environment: Mapping[str, str] = os.environ) -> Target:
    # A command on a stack in AWS should not wait for psycopg.
    from phoneconfirm_server.setup import Setup
    from phoneconfirm_tools.server_folder import ServerFolder

    try:
        home = ServerFolder(setup := Setup.read(folder, environment))
    except SettingsError as error:
        raise UserError(str(error)) from None
    parameters = catalog.defaults() | dict(setup.parameters)
    name, url = setup.server.stack_name, setup.server.api_url
    return Target(name=name, parameters=parameters, outputs={}, home=home, folder=folder, public_url=url)


def deployed(name: str, region: str | None, profile: str | None) -> Target:
    with _asking("CloudFormation"):
        session = boto3.Session(region_name=region, profile_name=profile)
        client: Callable[[str], Any] = partial(session.client, config=_CONFIG)
        stack = _describe(client("cloudformation"), name)
    target = Target(
        name=stack["StackName"],
        parameters={entry["ParameterKey"]: entry.get("ParameterValue", "") for entry in stack.get("Parameters", ())},
        outputs={entry["OutputKey"]: entry["OutputValue"] for entry in stack.get("Outputs", ())},
        client=client,
        deployment=Deployment(region=session.region_name, profile=profile, status=stack["StackStatus"]),
    )
    if missing := [output for output in OUTPUTS if output not in target.outputs]:
        raise UserError(
            f"{target.title} has no output {missing[0]}. Either it is not a phoneconfirm stack, "
            f"or it has not been deployed in full: its status is {stack['StackStatus']}"
        )
    return target


def advice_about(error: Unavailable, right: str) -> str:
    """What to do about it. `right` is what an AWS call needs."""
    if isinstance(error, AwsUnavailable):
        return advice_on(error.code, right)
    if isinstance(error, BadSecret):
        return "`phoneconfirm doctor` says how to mend it"
    return "Run this as a user who may reach it, or try again"


def advice_on(failure: str, right: str) -> str:
    """What to do about an AWS call that failed with this error code or exception name. `right` is what it needs."""
    if "AccessDenied" in failure:
        return f"Your AWS credentials need {right}"
    if any(word in failure for word in _STALE_CREDENTIALS):
        return "Your AWS credentials are wrong or have expired: sign in again, or choose others with --profile"
    if "MissingDependency" in failure:
        return "This way of signing in needs another package: pip install 'botocore[crt]'"
    if "ResourceNotFound" in failure:
        return "It has been deleted from under the stack: restore it, or deploy a new stack"
    return "Check your connection and your AWS settings, and try again"


def _describe(cloudformation: Any, name: str) -> Mapping[str, Any]:
    region = cloudformation.meta.region_name
    try:
        return dict(cloudformation.describe_stacks(StackName=name)["Stacks"][0])
    except ClientError as error:
        if error_code(error) == "ValidationError":
            raise UserError(f"There is no stack {name} in {region}. Check --stack, --region and --profile") from None
        if "AccessDenied" in error_code(error):
            # A policy that names one stack makes a mistyped name look like this too.
            raise UserError(
                f"You may not read a stack {name} in {region}. Check --stack, --region and --profile, "
                "and that your AWS credentials have the policy in the stack's output SupportPolicyArn"
            ) from None
        raise


@contextmanager
def _asking(service: str) -> Iterator[None]:
    try:
        yield
    except NoCredentialsError:
        raise UserError("No AWS credentials were found. Sign in with the AWS CLI, or give --profile") from None
    except NoRegionError:
        raise UserError("No AWS region is set. Give --region, such as --region eu-central-1") from None
    except InvalidRegionError:
        raise UserError("That is not an AWS region's name. Give one such as --region eu-central-1") from None
    except ProfileNotFound as error:
        raise UserError(f"{error}. `aws configure list-profiles` names those that there are") from None
    except (BotoCoreError, ClientError) as error:
        cause = error_code(error) if isinstance(error, ClientError) else type(error).__name__
        raise UserError(f"{service} is unavailable: {cause}. {advice_on(cause, f'access to {service}')}") from None
