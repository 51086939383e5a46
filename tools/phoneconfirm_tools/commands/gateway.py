"""`phoneconfirm gateway`"""

from pathlib import Path
from textwrap import indent
from typing import Annotated

import typer

from phoneconfirm.ports import UserError
from phoneconfirm_tools.terminal import columns, console, print_table, print_utf8

# Each file opens with one line of comment, which says what its declaration rests on.
READY = Path(__file__).parents[1] / "ready_gateways"
_UNTRIED = "None has ever run against the real gateway, only against a mock of its published shape."
_HEADING = f"""\
# Ready declarations. {_UNTRIED}
# Put in your sender name, list each in SmsProviders, and check it with `phoneconfirm doctor --send-to NUMBER`.
Gateways:
"""


def gateway(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="With none, they are listed.")] = None,
) -> None:
    """Print ready declarations of SMS gateways, for your parameters file."""
    ready = {path.stem: path.read_text(encoding="utf-8") for path in sorted(READY.glob("*.yaml"))}
    if not names:
        _list(ready)
        return
    chosen = dict.fromkeys(name.lower() for name in names)
    for name in chosen.keys() - ready.keys():
        raise UserError(f"There is no ready declaration of {name}. These are ready: {', '.join(ready)}")
    # The empty line lets it be added to a file whose last line has no end.
    print_utf8("\n" + _HEADING + "".join(indent(ready[name], "  ") for name in chosen))


def _list(ready: dict[str, str]) -> None:
    table = columns(2)
    for name, text in ready.items():
        table.add_row(name, text.splitlines()[0].removeprefix("# "))
    print_table(out := console(), table)
    out.print(f"\n{_UNTRIED}\n`phoneconfirm gateway NAME >> FILE` adds one to a parameters file that has no Gateways.")
