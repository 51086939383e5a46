"""Output for people and for scripts. What users have written is shown as text, and can never steer the terminal."""

import json
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING

from rich.console import Console
from rich.table import Table
from rich.text import Text

from phoneconfirm.support.wording import counted as counted

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

MIN_WIDTH = 80  # in a narrower window lines wrap, but no id is cut
PIPE_WIDTH = 10_000  # a file or a pager gets whole lines


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """rich would silence `sys.stdout`, which the demo has redirected."""
        os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())
        sys.exit(1)


def console(*, stderr: bool = False) -> Console:
    """It keeps to the stream as it is now, whatever is redirected later."""
    stream = sys.stderr if stderr else sys.stdout
    width = max(shutil.get_terminal_size().columns, MIN_WIDTH) if stream.isatty() else PIPE_WIDTH
    return _Console(file=stream, width=width, markup=False, emoji=False, highlight=False)


def plain(text: str, style: str = "") -> Text:
    """Control characters, line ends and invisible marks are spelled out, as in \\x1b."""
    return Text("".join(char if char.isprintable() else ascii(char)[1:-1] for char in text), style)


def columns(count: int) -> Table:
    """A table with no frame or heading, whose last column alone wraps. Nothing is ever cut short."""
    table = Table.grid(padding=(0, 2))
    for _ in range(count - 1):
        table.add_column(no_wrap=True)
    table.add_column(overflow="fold")
    return table


def print_table(out: Console, table: Table, indent: int = 0) -> None:
    """Without the spaces that pad each line, which would wrap in a narrower window and come along when copied."""
    for segments in out.render_lines(table, out.options.update_width(out.width - indent), pad=False):
        line = Text.assemble(" " * indent, *((segment.text, segment.style or "") for segment in segments))
        line.rstrip()
        out.print(line, soft_wrap=True)


@contextmanager
def progress_bar(title: str, total: float = 1) -> Iterator[Callable[[float], None]]:
    """Gives the function that advances it. It shows on a terminal alone, and leaves standard output to the result."""
    from rich.progress import Progress  # few commands need it, and it is slow to import

    errors = console(stderr=True)
    with Progress(console=errors, transient=True, redirect_stdout=False, disable=not errors.is_terminal) as progress:
        yield partial(progress.advance, progress.add_task(title, total=total))


def print_utf8(text: str) -> None:
    """A file's bytes, whatever the console's encoding and line ends are."""
    if hasattr(sys.stdout, "buffer"):
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode())
    else:
        sys.stdout.write(text)


def print_json(result: "DataclassInstance") -> None:
    print(json.dumps(asdict(result), indent=2, default=_rfc_3339))


def _rfc_3339(moment: datetime) -> str:
    return f"{moment:%Y-%m-%dT%H:%M:%SZ}"
