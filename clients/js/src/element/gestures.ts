// Keeps a tap or a key from landing where its user did not mean it to.

const CONTROLS = "input, button, a";
const DOUBLE_TAP = { milliseconds: 400, pixels: 20 };

/** The first half may have changed the screen, and put another button under the second. */
export function ignoreDoubleTaps(card: HTMLElement): void {
  let last: MouseEvent | undefined;
  // `detail` counts a mouse's clicks, but a touch screen may call each tap the first. It is 0 for a key.
  const isSecond = ({ detail, timeStamp, x, y }: MouseEvent) =>
    detail > 1 ||
    (detail === 1 &&
      last?.detail === 1 &&
      timeStamp - last.timeStamp < DOUBLE_TAP.milliseconds &&
      Math.hypot(x - last.x, y - last.y) < DOUBLE_TAP.pixels);
  const ignore = (event: MouseEvent) => {
    const isIgnored = isSecond(event) && card.contains((event.target as Element).closest("button, a"));
    last = event;
    if (!isIgnored) return;
    event.preventDefault();
    event.stopPropagation();
  };
  card.addEventListener("click", ignore, { capture: true });
}

/** A dialog's focus trap sees the element as one stop, and would take a Tab between two of ours for a way out. */
export function keepTabsInside(card: HTMLElement): void {
  card.addEventListener("keydown", (event) => {
    // The page's own nodes, such as its link to support, stand where their slot does.
    const from = event.composedPath().find((node) => node instanceof Node && card.contains(node)) as Node;
    if (event.key !== "Tab") return;
    const side = event.shiftKey ? Node.DOCUMENT_POSITION_PRECEDING : Node.DOCUMENT_POSITION_FOLLOWING;
    const isAhead = (control: Element) =>
      control.getClientRects().length > 0 && from.compareDocumentPosition(control) & side;
    if (Array.from(card.querySelectorAll(CONTROLS)).some(isAhead)) event.stopPropagation();
  });
}
