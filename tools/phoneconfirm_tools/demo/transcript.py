"""What was said and done in a scenario, kept until it is that scenario's turn to be printed."""

import json
from collections.abc import Mapping

from rich.text import Text

from phoneconfirm_tools.terminal import columns, plain

Fields = Mapping[str, object]

_ACTOR_WIDTH = len("provider")


class Transcript:
    def __init__(self) -> None:
        self.table = columns(3)

    def note(self, actor: str, text: str) -> None:
        self._add(actor, "", plain(text))

    def call(self, actor: str, method: str, body: Fields, remark: str = "") -> None:
        text = Text.assemble((method, "bold"), " ", fields_in_words(body), (remark and f" ({remark})", "dim"))
        self._add(actor, "->", text)

    def answer(self, reply: Fields) -> None:
        verdict = Text(str(reply["error"]), "yellow") if "error" in reply else Text(str(reply.get("result")), "green")
        rest = {name: value for name, value in reply.items() if name not in ("result", "error")}
        self._add("", "<-", Text.assemble(verdict, " ", plain(fields_in_words(rest))))

    def result(self, text: str) -> None:
        self._add("", "", plain(text, "green"))

    def _add(self, actor: str, arrow: str, text: Text) -> None:
        self.table.add_row(Text(actor.ljust(_ACTOR_WIDTH), "cyan"), Text(arrow, "dim"), text)


def fields_in_words(fields: Fields) -> str:
    return " ".join(f"{name}={_shown(name, value)}" for name, value in fields.items())


def _shown(name: str, value: object) -> str:
    if name == "code":
        return "****"
    if name == "request_id":
        return f"{str(value)[:8]}..."
    return value if isinstance(value, str) else json.dumps(value)
