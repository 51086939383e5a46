"""Files that an operator needs, and would otherwise have to take from a clone."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from phoneconfirm_server.dashboard import dashboard

_PACKAGE = Path(__file__).parent
LINKED = _PACKAGE / "linked"  # links to files elsewhere in the project, of which a wheel holds copies


SAMPLES: dict[str, Callable[[], str]] = {
    **{path.name: partial(path.read_text, encoding="utf-8") for path in sorted((_PACKAGE / "deploy").iterdir())},
    "grafana.json": partial(dashboard, LINKED / "monitoring.yaml"),
    "requirements.txt": partial((LINKED / "run.txt").read_text, encoding="utf-8"),
}
