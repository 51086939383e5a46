"""What support and operators see of the guard."""

import io
import re

from rich.console import Console

from phoneconfirm.support.references import reference_of
from phoneconfirm_tools.report.printing import print_report
from tests.kit.cascade import SMS
from tests.kit.guarded import Guarded
from tests.kit.support import Supported
from tests.kit.web_desk import Visitor, desk_app, text_of

ADDRESS = "203.0.113.7"


class Watched(Guarded, Supported):
    pass


def test_doubted_requests_stay_out_of_the_queue_and_are_found_and_counted(parameters):
    cascade = Watched(Guard="watch", Channels="sms")
    cascade.charge(SMS, lambda _: 2)
    cascade.bots(10, ADDRESS)
    for _ in range(40):
        cascade.wait(1)
    bots = [cascade.comes(ADDRESS) for _ in range(3)]
    cascade.wait(60)
    assert all(bot.request.stranded_at for bot in bots)
    assert [case.doubted for case in cascade.desk.stranded(50).requests] == [False] * 10

    (agent := Visitor(desk_app(cascade, parameters))).sign_in()
    assert "doubted are left out" in agent.go("/desk/").text
    assert "Stranded In doubt" in text_of(agent.search(f"{bots[0].phone} {reference_of(bots[0].request_id)}"))
    page = text_of(agent.go("/desk/report"))
    assert re.search("unconfirmed 26.00 ₽ .* would have done In doubt 3 Asked for a captcha 0 Let in 0 Refused 3", page)
    print_report(Console(file=(out := io.StringIO()), width=200), cascade.report(), "stack")
    assert re.search("confirmed: 26.00 roubles.*3 doubted, 0 challenged, 0 let in, 3 refused", out.getvalue(), re.S)
