"""pydantic's findings as a sentence that names each field and quotes no value."""

from collections.abc import Mapping

from pydantic import ValidationError
from pydantic_core import ErrorDetails


def describe(error: ValidationError, patterns_in_words: Mapping[str, str] | None = None) -> str:
    problems = error.errors(include_input=False)
    return "; ".join(dict.fromkeys(_sentence(problem, patterns_in_words or {}) for problem in problems))


def _sentence(problem: ErrorDetails, patterns_in_words: Mapping[str, str]) -> str:
    field = ".".join(part for part in problem["loc"] if isinstance(part, str))
    if problem["type"] == "missing":
        return f"{field} is required"
    if problem["type"] == "extra_forbidden":
        return f"{field} is not a known key"
    if problem["type"] == "string_pattern_mismatch" and field in patterns_in_words:
        return f"{field} {patterns_in_words[field]}"
    message = problem["msg"].removeprefix("Value error, ")
    for opening in ("Input should", "String should"):
        message = message.replace(opening, "must")
    return f"{field} {message}".strip()
