"""A failure to read or write a stack's data, in words that say what to do."""

from collections.abc import Iterator
from contextlib import contextmanager

from phoneconfirm.config.secret_parsing import Content
from phoneconfirm.ports import Unavailable, UserError
from phoneconfirm.stored import UnknownFormat
from phoneconfirm_tools.target import Target, advice_about


@contextmanager
def explaining(policy_output: str) -> Iterator[None]:
    """`policy_output` is the stack's output that names the rights needed."""
    try:
        yield
    except UnknownFormat:
        raise UserError("The stack runs a later release than this command. Install that release") from None
    except Unavailable as error:
        advice = advice_about(error, f"the policy in the stack's output {policy_output}")
        raise UserError(f"{error}. {advice}") from None


def read_secret(target: Target, output: str, model: type[Content]) -> Content:
    try:
        return target.secret(output, model)
    except Unavailable as error:
        advice = advice_about(error, f"secretsmanager:GetSecretValue on {target.place_of(output)}")
        raise UserError(f"{error}. {advice}") from None
