"""The template's table, secrets, audit trail and workflow, made in moto."""

import json
import secrets
from collections.abc import Mapping
from string import Template as Substitutions
from typing import Any

from moto.moto_server.werkzeug_app import DomainDispatcherApplication, create_backend_app

from phoneconfirm.config.secrets import SECRETS
from phoneconfirm.providers.registry import Registry
from phoneconfirm_tools.local import moto_patches, stand_ins
from phoneconfirm_tools.local.clients import local_client
from phoneconfirm_tools.local.server import Server
from phoneconfirm_tools.local.template import ACCOUNT, Template, application_folder

EXPRESS_SECONDS = 300


def secret_values(
    template: Template, given: Mapping[str, str], registry: Registry | None = None
) -> dict[str, dict[str, str]]:
    """Each secret's fields, by logical id. The template's own values lack the fields of later providers."""
    values = {}
    for logical_id, secret in template.resources("AWS::SecretsManager::Secret"):
        if f"{logical_id}Id" not in SECRETS:
            continue
        if generated := secret.get("GenerateSecretString"):
            key = secrets.token_hex(generated["PasswordLength"] // 2)
            fields = json.loads(generated["SecretStringTemplate"]) | {generated["GenerateStringKey"]: key}
        else:
            fields = dict.fromkeys(SECRETS[f"{logical_id}Id"].field_names(registry), "")
        values[logical_id] = fields
    return stand_ins.filled_in(values, given)


def create(server: Server, template: Template, values: Mapping[str, Mapping[str, str]]) -> None:
    moto_patches.apply()
    server.serve(DomainDispatcherApplication(create_backend_app))

    secrets_manager = local_client("secretsmanager", server.url)
    for logical_id, fields in values.items():
        secrets_manager.create_secret(Name=template.name_of(logical_id), SecretString=json.dumps(fields))
    if sections := dict(template.resources("AWS::SecretsManager::Secret")).get("Sections"):
        secrets_manager.create_secret(Name=template.name_of("Sections"), SecretString=sections["SecretString"])
    for logical_id, table in template.resources("AWS::DynamoDB::Table"):
        _create_table(local_client("dynamodb", server.url), template.name_of(logical_id), table)
    for _, stream in template.resources("AWS::Logs::LogStream"):
        logs = local_client("logs", server.url)
        logs.create_log_group(logGroupName=stream["LogGroupName"])
        logs.create_log_stream(logGroupName=stream["LogGroupName"], logStreamName=stream["LogStreamName"])
    for _, workflow in template.resources("AWS::Serverless::StateMachine"):
        definition = (application_folder() / workflow["DefinitionUri"]).read_text(encoding="utf-8")
        if workflow["Type"] == "EXPRESS":  # moto would let it run for as long as it asks
            definition = json.dumps(json.loads(definition) | {"TimeoutSeconds": EXPRESS_SECONDS})
        local_client("stepfunctions", server.url).create_state_machine(
            name=workflow["Name"],
            type=workflow["Type"],
            definition=Substitutions(definition).safe_substitute(workflow["DefinitionSubstitutions"]),
            roleArn=f"arn:aws:iam::{ACCOUNT}:role/local",
        )
    if (bus := template.parameters["EventBusName"]) != "default":
        local_client("events", server.url).create_event_bus(Name=bus)


def _create_table(dynamodb: Any, name: str, table: Mapping[str, Any]) -> None:
    shape = {key: table[key] for key in ("BillingMode", "AttributeDefinitions", "KeySchema", "GlobalSecondaryIndexes")}
    stream = table["StreamSpecification"] | {"StreamEnabled": True}
    dynamodb.create_table(TableName=name, StreamSpecification=stream, **shape)
    dynamodb.update_time_to_live(TableName=name, TimeToLiveSpecification=table["TimeToLiveSpecification"])
