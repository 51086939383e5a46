"""The blocks in force, where one can be lifted with no need to name its number or account."""

import flask
from flask.typing import ResponseReturnValue

from phoneconfirm.support import blocking
from phoneconfirm_desk import changes
from phoneconfirm_desk.backing import desk
from phoneconfirm_desk.showing import PATIENCE_SECONDS, go_to, skipped

ON_A_PAGE = 25

routes = flask.Blueprint("blocks", __name__)


@routes.get("/blocks")
def show() -> str:
    found = blocking.in_force(desk(), ON_A_PAGE, skipped(), PATIENCE_SECONDS)
    return flask.render_template("blocks.html", found=found, skip=skipped(), size=ON_A_PAGE)


@routes.post("/blocks")
def lift() -> ResponseReturnValue:
    def change(operator: str, reason: str) -> str:
        blocking.lift_tagged(desk(), flask.request.form.get("tag", ""), operator, reason, PATIENCE_SECONDS)
        return "unblock"

    return go_to(flask.url_for(".show"), changes.make(change))
