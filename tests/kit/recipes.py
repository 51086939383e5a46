"""The recipes in examples/auth, so that what is tested is what is shown."""

from pathlib import Path

from phoneconfirm.config import file

FOLDER = Path(__file__).parents[2] / "examples/auth"


def recipes():
    """Parameters, by the name of their file."""
    return {path.stem: file.read(path) for path in FOLDER.glob("*.yaml")}
