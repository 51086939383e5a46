// Says when the server has stopped, and loads the page again once it is back: a new one knows no old token or request.

import { byId } from "./dom.js";
import { send } from "./http.js";

const LOOK_MILLISECONDS = 1000;

export async function watchServer({ name }) {
  const banner = byId("server-stopped");
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, LOOK_MILLISECONDS));
    const { status, body } = await send("GET", "/_local/stack");
    if (status !== 200) banner.hidden = false;
    else if (!banner.hidden || body.name !== name) return location.reload();
  }
}
