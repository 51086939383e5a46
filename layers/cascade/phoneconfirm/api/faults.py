"""The failures that are not among the specification's own errors. Each message is safe to show."""

from collections.abc import Mapping


class Fault(Exception):
    status: int
    error: str
    headers: Mapping[str, str] = {}


class BadRequest(Fault):
    status, error = 400, "bad_request"


class Unauthorized(Fault):
    status, error = 401, "unauthorized"


class NotFound(Fault):
    status, error = 404, "not_found"

    def __init__(self) -> None:
        super().__init__("No such path, version or HTTP method")


class Invalid(Fault):
    status, error = 422, "validation_error"


class InternalError(Fault):
    status, error = 500, "internal_error"

    def __init__(self) -> None:
        super().__init__("Something went wrong on our side")


class ServiceUnavailable(Fault):
    status, error = 503, "service_unavailable"
