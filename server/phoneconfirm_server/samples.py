"""Files that an operator needs, and would otherwise have to take from a clone."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel holds copies of the project's files that pyproject.toml lists.
PROJECT = _PACKAGE / "project" if (_PACKAGE / "project").is_dir() else _PACKAGE.parents[1]


SAMPLES: dict[str, Callable[[], str]] = {
    **{path.name: partial(path.read_text, encoding="utf-8") for path in sorted((_PACKAGE / "deploy").iterdir())},
    "requirements.txt": partial((PROJECT / "requirements/run.txt").read_text, encoding="utf-8"),
}
