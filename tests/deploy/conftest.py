import json
import shlex
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import boto3
import pytest

from phoneconfirm_tools.local import clients, cloud
from phoneconfirm_tools.local.server import Server
from phoneconfirm_tools.local.stack import simulators_app
from phoneconfirm_tools.simulators import auth, staff_sign_in
from phoneconfirm_tools.simulators.app import PATHS
from phoneconfirm_tools.simulators.world import World
from tests.deploy.commands import ARCHITECTURE, environment, make
from tests.deploy.ministack import fit_to_ministack, ministack
from tests.kit.gateways import mocked, section

STACK_NAME = "phoneconfirm-dev"


@dataclass
class Deployment:
    """A stack in MiniStack, with as much of LocalStack's shape as the test kit's App needs."""

    aws_url: str
    world: World
    build: Path
    auth: dict

    def deploy(self, **parameters):
        make(
            "deploy",
            "--assume-old=build",
            env=environment(self.aws_url),
            ENV="dev",
            ARCHITECTURE=ARCHITECTURE,
            BUILD_DIR=self.build,
            PARAMETERS=shlex.join(f"{name}={value}" for name, value in (self.auth | parameters).items()),
        )

    def client(self, service):
        variables = {name: value for name, value in environment(self.aws_url).items() if name.startswith("AWS_")}
        with clients.environment(variables):
            return boto3.Session().client(service)

    def physical_id(self, logical_id):
        found = self.client("cloudformation").describe_stack_resource(
            StackName=STACK_NAME, LogicalResourceId=logical_id
        )
        return found["StackResourceDetail"]["PhysicalResourceId"]

    @property
    def outputs(self):
        (stack,) = self.client("cloudformation").describe_stacks(StackName=STACK_NAME)["Stacks"]
        return {output["OutputKey"]: output["OutputValue"] for output in stack["Outputs"]}

    @property
    def api_url(self):
        return f"{self.aws_url}/_aws/execute-api/{self.physical_id('Api')}/phoneconfirm"

    @property
    def secret_fields(self):
        return self.secret("BackendSecretId") | self.secret("AuthSecretId")

    def secret(self, output):
        return json.loads(self.client("secretsmanager").get_secret_value(SecretId=self.outputs[output])["SecretString"])

    def token_for(self, account):
        return auth.token_for(account, "introspection")


@pytest.fixture(scope="session")
def native_build(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sam") / "build"
    make("build", ARCHITECTURE=ARCHITECTURE, BUILD_DIR=folder)
    return folder


@pytest.fixture(scope="module")
def gateway():
    with mocked() as mock:
        yield mock


@pytest.fixture(scope="module")
def deployment(native_build, gateway, tmp_path_factory):
    """What an operator does: `make deploy`, and then the credentials into the secrets."""
    folder = tmp_path_factory.mktemp("deployment")
    with closing(World()) as world, closing(Server()) as simulators, ministack(folder) as aws_url:
        simulators.serve(simulators_app(world))
        parameters = {name: simulators.url + path for name, path in PATHS.items()} | {
            **staff_sign_in.stand_ins(simulators.url),
            **section(url=gateway.url),
            "Purposes": json.dumps({"by-gateway": {"Channels": "sms", "SmsProviders": "acme"}}),
            "PollSeconds": 2,
            "ProviderTimeoutSeconds": 10,
        }
        auth_api = {"AuthMode": "introspection", "AuthUrl": f"{simulators.url}/auth/introspect"}
        deployment = Deployment(aws_url, world, folder / "build", auth_api)
        fit_to_ministack(native_build, deployment.build)
        deployment.deploy(**parameters)
        made_up = cloud.MADE_UP | dict.fromkeys(cloud.MADE_UP_KEYS, "made-up")
        own_keys = {"ProvidersSecretId": {"acme_key": "made-up"}, "AuthSecretId": {"token_key": "made-up-" * 4}}
        for output, added in own_keys.items():
            fields = {name: made_up.get(name, value) for name, value in deployment.secret(output).items()} | added
            deployment.client("secretsmanager").put_secret_value(
                SecretId=deployment.outputs[output], SecretString=json.dumps(fields)
            )
        yield deployment
