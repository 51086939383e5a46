"""The template's functions, each loaded from its own folder with its own environment."""

import importlib.util
import json
import uuid
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

from phoneconfirm.config.kinds import SettingsError
from phoneconfirm.ports import UserError
from phoneconfirm_tools.local.clients import aws_variables, environment
from phoneconfirm_tools.local.template import Template, application_folder


class Function:
    def __init__(self, template: Template, properties: Mapping[str, Any], aws_url: str) -> None:
        self.environment = template.environment(properties)
        self.events = list(properties.get("Events", {}).values())
        module_name, handler_name = properties["Handler"].split(".")
        path = application_folder() / properties["CodeUri"] / f"{module_name}.py"
        spec = importlib.util.spec_from_file_location(module_name, path)
        assert spec and spec.loader, f"{path} is no module"  # noqa: PT018
        self.module = importlib.util.module_from_spec(spec)
        try:
            with environment(self.environment | aws_variables(aws_url)):
                spec.loader.exec_module(self.module)
        except SettingsError as error:
            raise UserError(str(error)) from None
        self._handler = getattr(self.module, handler_name)

    def __call__(self, event: Any) -> Any:
        # Lambda hands the result on as JSON, so what JSON can't hold must fail here too.
        return json.loads(json.dumps(self._handler(event, SimpleNamespace(aws_request_id=str(uuid.uuid4())))))


def load(template: Template, aws_url: str) -> dict[str, Function]:
    """By logical id."""
    functions = template.resources("AWS::Serverless::Function")
    return {logical_id: Function(template, properties, aws_url) for logical_id, properties in functions}
