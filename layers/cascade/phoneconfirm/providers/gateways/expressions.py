"""JMESPath over a reply, which is seen as {status, body, text}."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

import jmespath
from jmespath.exceptions import JMESPathError
from jmespath.functions import Functions

from phoneconfirm.web import Reply

_ROOTS = ("status", "body", "text")
# Only the first child of such a node is applied to the whole. The others are applied to its result.
_CHAINS = ("subexpression", "index_expression", "projection", "value_projection", "filter_projection", "pipe")
_LITERALS = "Write a text as 'OK', and a number or a boolean in backticks, as `0`"

Node = Mapping[str, Any]
View = Mapping[str, object]


def check(expression: str) -> None:
    """JMESPath itself would find a wrong function only when called, and take a wrong name for null."""
    try:
        tree = jmespath.compile(expression).parsed
        calls = [node for node in _nodes(tree) if node["type"] == "function_expression"]
    except (JMESPathError, RecursionError):
        raise ValueError(f"is not a JMESPath expression. {_LITERALS}") from None
    if not set(_roots(tree)) <= set(_ROOTS):
        raise ValueError(f"must start each path with status, body or text. {_LITERALS}")
    for call in calls:
        if (function := Functions.FUNCTION_TABLE.get(call["value"])) is None:
            raise ValueError(f"calls {call['value']}(), which JMESPath does not have")
        signature, given = function["signature"], len(call["children"])
        if given < len(signature) or (given > len(signature) and not signature[-1].get("variadic")):
            raise ValueError(f"must give {call['value']}() {len(signature)} argument{'s' * (len(signature) > 1)}")


def view_of(reply: Reply) -> View:
    text = reply.text()
    return {"status": reply.status, "body": _body(text), "text": text}


def value(expression: str, view: View) -> object:
    """None where the reply has not the shape that the expression expects, as for contains() of nothing."""
    with suppress(ValueError, TypeError, ArithmeticError, RecursionError):
        return jmespath.search(expression, view) if expression else None
    return None


def holds(expression: str, view: View) -> bool:
    """By JMESPath's idea of truth, in which zero is true."""
    found = value(expression, view)
    return found is not False and found not in (None, "", [], {})


def _body(text: str) -> object:
    with suppress(ValueError, ElementTree.ParseError, RecursionError):
        if not text.startswith("<"):
            return json.loads(text)
        if "<!ENTITY" not in text:  # a few can stand for gigabytes
            root = ElementTree.fromstring(text)
            return {_local(root.tag): _content(root)}
    return None


def _content(element: ElementTree.Element) -> object:
    """An attribute is @name, and a repeated element a list. Text beside either is #text."""
    parts: dict[str, list[object]] = {f"@{_local(name)}": [text] for name, text in element.items()}
    for child in element:
        parts.setdefault(_local(child.tag), []).append(_content(child))
    text = (element.text or "").strip()
    content = {name: items if len(items) > 1 else items[0] for name, items in parts.items()}
    return content | ({"#text": text} if text else {}) if content else text


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _children(node: Node) -> list[Node]:
    return [child for child in node["children"] if isinstance(child, dict)]  # a slice's are numbers


def _nodes(node: Node) -> Iterator[Node]:
    yield node
    for child in _children(node):
        yield from _nodes(child)


def _roots(node: Node) -> Iterator[str]:
    if node["type"] == "field":
        yield node["value"]
    elif node["type"] != "expref":
        for child in _children(node)[: 1 if node["type"] in _CHAINS else None]:
            yield from _roots(child)
