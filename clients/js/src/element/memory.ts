// Keeps a confirmation through a reload, in this tab alone. A page may forbid storage; then the user types again.

import type { FullState, Saved } from "../state.js";

/** Only an id shows that the next visitor is the same account. A confirmed one may have been redeemed by then. */
const canGoOn = ({ requestId, screen }: FullState): boolean => requestId !== null && screen !== "done";

export function remember(key: string, state: FullState): void {
  const { phone, requestId, takesCode, stranded, limitedUntil } = state;
  write(key, canGoOn(state) ? { phone, requestId, takesCode, stranded, limitedUntil } : null);
}

/** As the page goes, so that a reload finds the number in the field even with no request to go on with. */
export function rememberNumber(key: string, state: FullState): void {
  if (state.phone && !canGoOn(state)) write(key, { phone: state.phone });
}

export function recall(key: string): Partial<Saved> | null {
  try {
    const saved = JSON.parse(sessionStorage.getItem(key) ?? "null") as Partial<Saved> | null;
    if (saved?.requestId) return saved;
    write(key, null);
    const [visit] = performance.getEntriesByType("navigation") as PerformanceNavigationTiming[];
    return visit?.type === "reload" ? saved : null;
  } catch {
    return null;
  }
}

function write(key: string, saved: Partial<Saved> | null): void {
  try {
    if (saved) sessionStorage.setItem(key, JSON.stringify(saved));
    else sessionStorage.removeItem(key);
  } catch {
    return;
  }
}
