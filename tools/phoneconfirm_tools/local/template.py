"""Reads template.yaml as CloudFormation would, as far as the local stack needs it."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from phoneconfirm.config.catalog import nested, no_such_parameter
from phoneconfirm.config.sections import packed
from phoneconfirm.ports import UserError

REGION = "eu-central-1"
ACCOUNT = "123456789012"  # moto's
_NO_VALUE = object()


def application_folder() -> Path:
    """The clone when the command runs from one; otherwise the copy that the wheel carries."""
    package = Path(__file__).resolve().parents[1]
    clone = package.parents[1]
    return clone if package.parent.name == "tools" and (clone / "template.yaml").exists() else package / "application"


@cache
def document(file: str = "template.yaml") -> dict[str, Any]:
    """The template as written, with each short form such as !Ref in its long form."""

    class Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
        pass

    def long_form(loader: Any, tag: str, node: yaml.Node) -> dict[str, Any]:
        if isinstance(node, yaml.ScalarNode):
            value = node.value.split(".", 1) if tag == "GetAtt" else node.value
        elif isinstance(node, yaml.SequenceNode):
            value = loader.construct_sequence(node, deep=True)
        else:
            value = loader.construct_mapping(node, deep=True)
        return {tag if tag in ("Ref", "Condition") else f"Fn::{tag}": value}

    Loader.add_multi_constructor("!", long_form)
    return dict(yaml.load((application_folder() / file).read_text(encoding="utf-8"), Loader))


class Template:
    """The template with its parameters given, as a stack of this name."""

    def __init__(self, stack_name: str, overrides: Mapping[str, str], file: str = "template.yaml") -> None:
        self.stack_name = stack_name
        self._document = document(file)
        self.parameters = _parameters(self._document["Parameters"], overrides)
        self._pseudo_parameters = {
            "AWS::StackName": stack_name,
            "AWS::Region": REGION,
            "AWS::AccountId": ACCOUNT,
            "AWS::Partition": "aws",
            "AWS::URLSuffix": "amazonaws.com",
            "AWS::NoValue": _NO_VALUE,
        }

    def resources(self, resource_type: str) -> Iterator[tuple[str, dict[str, Any]]]:
        """The logical id and the resolved properties of each resource of a type whose condition holds.

        Those of nested stacks are among them.
        """
        for logical_id, resource in self._document["Resources"].items():
            if not self._holds(resource.get("Condition")):
                continue
            if resource["Type"] == resource_type:
                yield logical_id, self.resolve(resource.get("Properties", {}))
            elif resource["Type"] == "AWS::CloudFormation::Stack":
                inner = self.resolve(resource["Properties"])
                stack = Template(self.name_of(logical_id), inner["Parameters"], inner["TemplateURL"])
                yield from stack.resources(resource_type)

    def broken_rules(self) -> Iterator[str]:
        """What the template's Rules section has against these parameters."""
        for rule in self._document["Rules"].values():
            if self.resolve(rule.get("RuleCondition", True)):
                yield from (
                    each["AssertDescription"] for each in rule["Assertions"] if not self.resolve(each["Assert"])
                )

    def environment(self, function: Mapping[str, Any]) -> dict[str, str]:
        shared = self.resolve(self._document["Globals"]["Function"]["Environment"]["Variables"])
        own = function.get("Environment", {}).get("Variables", {})
        return {name: str(value) for name, value in (shared | own).items()}

    def outputs(self) -> dict[str, str]:
        outputs = self._document["Outputs"].items()
        return {name: self.resolve(output["Value"]) for name, output in outputs if self._holds(output.get("Condition"))}

    def name_of(self, logical_id: str) -> str:
        return f"{self.stack_name}-{logical_id}"

    def resolve(self, node: Any) -> Any:
        if isinstance(node, list):
            return [value for value in map(self.resolve, node) if value is not _NO_VALUE]
        if not isinstance(node, dict):
            return node
        if len(node) == 1 and ((name := next(iter(node))) in ("Ref", "Condition") or name.startswith("Fn::")):
            return self._evaluate(name.removeprefix("Fn::"), node[name])
        return {key: value for key, child in node.items() if (value := self.resolve(child)) is not _NO_VALUE}

    def _evaluate(self, function: str, argument: Any) -> Any:
        match function, argument:
            case "Ref", str(name):
                return self._reference(name)
            case "GetAtt", [logical_id, attribute]:
                return self._reference(f"{logical_id}.{attribute}")
            case "Sub", str(text):
                return re.sub(r"\$\{([^}]+)\}", lambda name: str(self._reference(name[1])), text)
            case "If", [condition, if_so, if_not]:
                return self.resolve(if_so if self._holds(condition) else if_not)
            case "Condition", str(condition):
                return self._holds(condition)
        return _OPERATORS[function](*self.resolve(argument))

    def _holds(self, condition: str | None) -> bool:
        return condition is None or bool(self.resolve(self._document["Conditions"][condition]))

    def _reference(self, name: str) -> Any:
        if name in self._pseudo_parameters:
            return self._pseudo_parameters[name]
        if name in self.parameters:
            return self.parameters[name]
        logical_id = name.partition(".")[0]
        resource = self._document["Resources"].get(logical_id, {})
        if resource.get("Type") == "AWS::Serverless::StateMachine":
            workflow = self.resolve(resource["Properties"]["Name"])
            return f"arn:aws:states:{REGION}:{ACCOUNT}:stateMachine:{workflow}"
        # Locally, a name serves wherever AWS would want an ARN.
        return self.name_of(logical_id)


_OPERATORS: dict[str, Any] = {
    "Equals": lambda left, right: str(left) == str(right),
    "Not": lambda condition: not condition,
    "And": lambda *conditions: all(conditions),
    "Or": lambda *conditions: any(conditions),
    "Join": lambda separator, texts: separator.join(texts),
    "Split": lambda separator, text: text.split(separator),
    "Select": lambda place, values: values[int(place)],
}


def _parameters(declared: Mapping[str, Any], overrides: Mapping[str, str]) -> dict[str, str]:
    for name in overrides.keys() - declared.keys():
        raise UserError(no_such_parameter(name))
    values = {name: str(rules["Default"]) for name, rules in declared.items() if "Default" in rules} | dict(overrides)
    values |= {name: packed(values[name]) for name in nested() if name in values}
    for name, rules in declared.items():
        if problem := _broken_rule(values[name], rules) if name in values else "must be set":
            raise UserError(f"{name} {problem}")
    return values


def _broken_rule(value: str, rules: Mapping[str, Any]) -> str | None:
    if "AllowedValues" in rules and value not in map(str, rules["AllowedValues"]):
        return f"must be one of: {', '.join(map(str, rules['AllowedValues']))}"
    if "AllowedPattern" in rules and not re.fullmatch(rules["AllowedPattern"], value):
        return str(rules.get("ConstraintDescription", f"must match {rules['AllowedPattern']}"))
    if rules["Type"] != "Number":
        return None
    if not re.fullmatch(r"-?[0-9]{1,15}(\.[0-9]+)?", value):
        return "must be a number"
    if float(value) < rules.get("MinValue", float(value)):
        return f"must be at least {rules['MinValue']}"
    if float(value) > rules.get("MaxValue", float(value)):
        return f"must be at most {rules['MaxValue']}"
    return None
