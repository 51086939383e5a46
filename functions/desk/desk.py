"""GET and POST /desk and all below it"""

from typing import Any

from apig_wsgi import make_lambda_handler

from phoneconfirm.aws.home import LambdaHome, Settings
from phoneconfirm.aws.telemetry import reported
from phoneconfirm_desk.app import create_app
from phoneconfirm_desk.backing import Backing

core = LambdaHome().core()
settings, app = core.read(Settings), create_app(Backing.of(core))


def mounted(environ: Any, start_response: Any) -> Any:
    """The event's own path has the stage in it under a custom domain, and not otherwise."""
    event = environ["apig_wsgi.full_event"]
    environ["SCRIPT_NAME"] = event["requestContext"]["path"].partition("/desk")[0] + "/desk"
    environ["PATH_INFO"] = environ["PATH_INFO"].partition("/desk")[2] or "/"
    return app(environ, start_response)


pages = make_lambda_handler(mounted, binary_support=True)


def handler(event: dict[str, Any], lambda_context: object) -> dict[str, Any]:
    with reported("desk", settings.stack_name, lambda_context):
        return pages(event, lambda_context)
