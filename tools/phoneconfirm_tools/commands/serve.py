"""`phoneconfirm serve`"""

import signal
import sys
import threading
from contextlib import ExitStack, nullcontext, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from phoneconfirm.ports import UserError
from phoneconfirm_tools.commands.options import DEFAULT_PORT, Overrides, ParametersFile, pairs, read_parameters
from phoneconfirm_tools.local.log_view import ReadableLog

if TYPE_CHECKING:
    from phoneconfirm.config.file import Known
    from phoneconfirm_tools.local.self_hosted import LocalServer
    from phoneconfirm_tools.local.stack import LocalStack
    from phoneconfirm_tools.simulators.world import Delivery

EXAMPLE_NUMBER = "79990001122"


def serve(
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port on 127.0.0.1; 0 takes a free one.")
    ] = DEFAULT_PORT,
    parameters: Overrides = None,
    secrets: Annotated[
        list[str] | None,
        typer.Option("--secret", metavar="name=value", help="A field of a secret; others are made up."),
    ] = None,
    sam_env: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the --env-vars file that points `sam local` at this stack."),
    ] = None,
    sam_listen: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            help="Where containers reach the stack's AWS and simulators, such as the Docker bridge's address. "
            "Whoever reaches it can read the table and the secrets. Docker Desktop needs none.",
        ),
    ] = None,
    parameters_file: ParametersFile = None,
    database: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            help="Run the self-hosted server on this PostgreSQL database, such as postgresql:///phoneconfirm, "
            "in place of the stand-ins for AWS.",
        ),
    ] = None,
    simulate: Annotated[
        list[str] | None,
        typer.Option(metavar="GATEWAY", help="One of Gateways, or all, for which a simulator is to stand in."),
    ] = None,
) -> None:
    """Run the service on this machine, with simulators for whatever has no address set."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    given_parameters = read_parameters(parameters_file, parameters, {} if database is None else _servers_parameters())
    given_secrets = pairs("--secret", secrets)
    if "CallbackBaseUrl" not in pairs("--set", parameters):
        given_parameters.pop("CallbackBaseUrl", None)  # the file's leads to the deployed stack
    if sam_listen is not None and sam_env is None:
        raise UserError("--sam-listen needs --sam-env, the file that tells containers the address")
    if database is not None and sam_env:
        raise UserError("--sam-env needs the stand-ins for AWS, which --database does without")

    # A person gets short lines. A pipe or a file gets the JSON that CloudWatch would.
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(line_buffering=True)
    readable = sys.stdout.isatty()
    with redirect_stdout(ReadableLog(sys.stdout)) if readable else nullcontext(), ExitStack() as running:
        # Importing moto or psycopg takes a while, which `--help` should not wait for.
        stack: LocalStack | LocalServer
        if database is None:
            from phoneconfirm_tools.local import stack as on_moto
            from phoneconfirm_tools.local.containers import open_to_containers

            stack = running.enter_context(
                on_moto.LocalStack(
                    given_parameters, given_secrets, port=port, simulate=simulate or (), on_message=_show_message
                )
            )
            if sam_env:
                running.enter_context(open_to_containers(stack, sam_env, sam_listen))
            more = {"sam local": f"--env-vars {sam_env}"} if sam_env else {}
        else:
            from phoneconfirm_tools.local import self_hosted

            # The server makes a pipe non-blocking, which our own writes to it would not expect.
            on_log = None if not readable and sys.stdout.seekable() else sys.stdout.write
            stack = running.enter_context(
                self_hosted.LocalServer(
                    database,
                    given_parameters,
                    given_secrets,
                    port=port,
                    simulate=simulate or (),
                    on_message=_show_message,
                    on_log=on_log,
                    on_end=stop.set,
                )
            )
            more = {"Metrics": f"{stack.operations_url}/metrics"}
        shown = ["backend_key", "token_key", *(["webhook_key"] if given_parameters.get("WebhookUrl") else [])]
        keys = {
            name.replace("_", " ").capitalize(): stack.secret_fields[name]
            for name in shown
            if name not in given_secrets
        }
        sys.stdout.write(_welcome(stack, keys | more))
        # Any thread may take a signal, and its handler then runs only when this one wakes.
        while not stop.wait(0.2):
            pass


def _servers_parameters() -> "Known":
    from phoneconfirm_tools.local.self_hosted import OWN_PARAMETERS

    return OWN_PARAMETERS


def _welcome(stack: "LocalStack | LocalServer", more: dict[str, str]) -> str:
    token = stack.token_for("demo") if "AuthUrl" in stack.simulated else "YOUR_TOKEN"
    simulated = [name.removesuffix("Url") for name in stack.simulated if name != "AuthUrl" or stack.parameters[name]]
    lines = [
        f"phoneconfirm is ready at {stack.api_url}",
        f"  Playground   {stack.url}/",
        *([f"  Desk         {stack.url}/desk"] if stack.parameters["DeskIssuer"] else []),
        f"  Simulated    {', '.join(simulated) or 'nothing'}",
        f"  Token        {token}",
        *(f"  {label:<12} {text}" for label, text in more.items()),
        "",
        "Start a confirmation:",
        f"""  curl {stack.api_url}/2/confirm -H 'Authorization: Bearer {token}' -d '{{"phone": "{EXAMPLE_NUMBER}"}}'""",
    ]
    if "SmsAeroUrl" in stack.simulated:
        lines += [
            "Answer its push (accept, decline, provider-sms or error):",
            f"  curl -X POST {stack.url}/_local/phones/{EXAMPLE_NUMBER}/push/accept",
        ]
    return "\n".join(lines) + "\n\n"


def _show_message(message: "Delivery") -> None:
    """This is the simulated handset's screen, and the only place where a code is shown."""
    content = message.text or (message.code and f"code {message.code}") or "Confirm your number?"
    fate = "" if message.delivered else " (not delivered)"
    sys.stdout.write(f"[phone ***{message.phone[-4:]}] {message.kind}{fate}: {' / '.join(content.splitlines())}\n")
