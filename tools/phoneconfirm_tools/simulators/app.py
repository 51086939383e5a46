"""The simulated providers as one web application."""

from importlib import import_module

import flask

from phoneconfirm.providers.registry import BUILT_IN
from phoneconfirm_tools.simulators import gateway
from phoneconfirm_tools.simulators.simulator import Simulator
from phoneconfirm_tools.simulators.world import World

# Each is in the module that has its provider's key for a name.
SIMULATORS: tuple[type[Simulator], ...] = tuple(
    import_module(f"{__package__}.{provider.key}").SIMULATOR for provider in BUILT_IN.providers
)

# Each provider's base path, under the name of the parameter that points the service at it.
PATHS = {simulator.provider().url_parameter: simulator.path for simulator in SIMULATORS}
ROUTE_OF_KIND = {kind: route for simulator in SIMULATORS for kind, route in simulator.kinds.items()}
QUESTIONS = [target for simulator in SIMULATORS for target in simulator.questions]


def provider_app(world: World) -> flask.Flask:
    app = flask.Flask(__name__, static_folder=None)
    for simulator in SIMULATORS:
        app.register_blueprint(simulator(world).blueprint(), url_prefix=simulator.path)
    app.register_blueprint(gateway.blueprint(world))
    return app
