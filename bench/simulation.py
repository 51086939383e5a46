"""How long `phoneconfirm simulate` takes for a day of 6,000 people."""

import time
from pathlib import Path

from bench.artifact import PROD
from phoneconfirm.config import file
from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm_tools.simulation.day import play
from phoneconfirm_tools.simulation.world_file import SHIPPED, read_world

PEOPLE = 6000


def simulated_days() -> dict[str, dict[str, float]]:
    """CPU seconds. An outage that nothing reacts to is the slowest kind of day, since its apps poll longest."""
    world = read_world(SHIPPED).model_copy(update={"people": PEOPLE})

    def seconds(day: str, parameters_file: Path | None) -> float:
        parameters, started_at = CascadeParameters.read(file.read(parameters_file)), time.process_time()
        play(world, day, parameters)
        return round(time.process_time() - started_at, 1)

    return {"simulate_seconds": {"ordinary": seconds("ordinary", PROD), "outage": seconds("provider-silent", None)}}
