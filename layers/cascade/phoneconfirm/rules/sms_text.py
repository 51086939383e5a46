"""The text of our SMS. It must fit one part, since each further part is paid for again."""

import re
from dataclasses import dataclass

from phoneconfirm.rules.request import USUAL_DIGITS

DEFAULT_TEMPLATE = "Код подтверждения: {code}"
PLACEHOLDER = "{code}"
RETRIEVER_BYTES = 140  # Android's SMS Retriever passes over a longer message
_BRACES = re.compile(r"\{+[^{}]*\}+")
_TYPED_LINE_BREAK = re.compile(r"(?:\\r)?\\n")  # a stack's parameter can't hold a real one
_GSM_BASIC = frozenset(
    "@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?"
    "¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà"
)
_GSM_ESCAPED = frozenset("^{}\\[~]|€\f")


@dataclass(frozen=True)
class SmsText:
    template: str = DEFAULT_TEMPLATE
    app_hash: str = ""
    web_otp_domain: str = ""
    digits: int = USUAL_DIGITS

    def __post_init__(self) -> None:
        if PLACEHOLDER not in self.template:
            raise ValueError(f"must hold {PLACEHOLDER}, where the code goes")
        sample = self.render("0" * self.digits)
        length, room = _measure(sample)
        if length > room:
            raise ValueError(f"makes an SMS of {length} characters, added lines included; one part holds {room}")
        if self.app_hash and (size := max(length, len(sample.encode(errors="surrogatepass")))) > RETRIEVER_BYTES:
            raise ValueError(
                f"makes an SMS of {size} bytes, added lines included; "
                f"with SmsAppHash, Android reads {RETRIEVER_BYTES} at most"
            )

    @property
    def unfilled(self) -> list[str]:
        """What looks like a placeholder, and would reach users in its braces."""
        return [braced for braced in _BRACES.findall(self.template) if braced != PLACEHOLDER]

    def render(self, code: str) -> str:
        # Browsers look for the WebOTP line last; Android finds its hash anywhere.
        web_otp = self.web_otp_domain and f"@{self.web_otp_domain} #{code}"
        text = _TYPED_LINE_BREAK.sub("\n", self.template).replace(PLACEHOLDER, code)
        return "\n".join(line for line in (text, self.app_hash, web_otp) if line)


def _measure(text: str) -> tuple[int, int]:
    """The text's length, and a part's room, in the encoding that the text needs."""
    if set(text) <= _GSM_BASIC | _GSM_ESCAPED:
        return len(text) + sum(char in _GSM_ESCAPED for char in text), 160
    return len(text.encode("utf-16-le", "surrogatepass")) // 2, 70
