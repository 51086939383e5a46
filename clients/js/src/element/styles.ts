// A page sets --phone-confirm-NAME. The short names are the values in force.

const LIGHT = {
  background: "#fff",
  text: "#171a23",
  muted: "#5a6274",
  border: "#868ea0",
  accent: "#3557d6",
  "on-accent": "#fff",
  success: "#13703f",
  warning: "#7d5200",
  error: "#b4271f",
};
const DARK: typeof LIGHT = {
  background: "#1a1d26",
  text: "#e9ebf1",
  muted: "#a0a8ba",
  border: "#6b7488",
  accent: "#93aaff",
  "on-accent": "#10162e",
  success: "#6fd79c",
  warning: "#f1c469",
  error: "#ff9d94",
};

const colours = (palette: typeof LIGHT): string =>
  Object.entries(palette)
    .map(([name, colour]) => `--${name}: var(--phone-confirm-${name}, ${colour});`)
    .join("");

export const STYLES = `
:host { display: grid; grid-template-columns: minmax(0, 1fr); max-width: 26rem; }
:host([hidden]), [hidden], [hidden] ::slotted(*) { display: none !important; }
* { box-sizing: border-box; margin: 0; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }
:host, [tabindex="-1"] { outline: 0; }

.card {
  ${colours(LIGHT)}
  --radius: var(--phone-confirm-radius, 10px);
  --tone: var(--accent);
  color-scheme: light;
  display: flex; flex-direction: column; min-width: 0; padding: 1.5em;
  border: 1px solid color-mix(in srgb, var(--border) 30%, transparent); border-radius: calc(var(--radius) * 1.6);
  background: var(--background); color: var(--text);
  line-height: 1.45; text-align: start; font-variant-numeric: tabular-nums; overflow-wrap: anywhere;
}
@media (prefers-color-scheme: dark) { :host(:not([theme="light"])) .card { ${colours(DARK)} color-scheme: dark; } }
:host([theme="dark"]) .card { ${colours(DARK)} color-scheme: dark; }
@media (max-width: 24em) { .card { padding: 1.25em 1em; } }
.card.done { --tone: var(--success); }
.card.wait, .card.support { --tone: var(--warning); }
.card.failed, .notice.bad { --tone: var(--error); }
.card:disabled { opacity: 0.6; }

.icon, .notice, .help { background: color-mix(in srgb, var(--tone) 11%, transparent); }
.icon {
  flex: none; width: 2.875em; height: 2.875em; margin-bottom: 1em; padding: 0.625em;
  border-radius: calc(var(--radius) * 1.4); color: var(--tone);
  fill: none; stroke: currentColor; stroke-width: 1.8; stroke-linecap: round; stroke-linejoin: round;
}
.title { font-size: 1.375em; font-weight: 700; line-height: 1.25; letter-spacing: -0.015em; }
.lead { margin-top: 0.375em; color: var(--muted); }
.phone { color: var(--text); font-weight: 600; white-space: nowrap; }

form { display: grid; gap: 0.375em; margin-top: 1.125em; }
.label { font-size: 0.875em; font-weight: 600; }
input, button { border-radius: var(--radius); font: inherit; }
input {
  width: 100%; height: 2.6em; padding: 0 0.75em; border: 1px solid var(--border);
  background: none; color: inherit; font-size: max(1.125em, 16px);
}
input::placeholder { color: var(--muted); font-weight: 400; opacity: 0.85; }
input:focus-visible { outline-offset: -1px; }
input[aria-invalid="true"] { border-color: var(--error); outline-color: var(--error); }
.code { height: 2.1em; font-size: 1.4em; font-weight: 600; letter-spacing: 0.4em; text-align: center; text-indent: 0.4em; }

button { border: 1px solid transparent; cursor: pointer; }
.button { min-height: 2.875em; margin-top: 0.375em; padding: 0.375em 1em; background: var(--accent); color: var(--on-accent); font-weight: 600; }
.button:hover { filter: brightness(1.08); }
.support .button { border-color: var(--border); background: none; color: var(--accent); }
.retry { margin-top: 1em; }
.link { min-height: 2.25em; padding: 0; border-radius: 0.25em; background: none; color: var(--accent); font-size: 0.875em; text-align: start; }
.link:hover { text-decoration: underline; text-underline-offset: 0.2em; }
button[aria-disabled="true"] { cursor: default; filter: none; text-decoration: none; }
.link[aria-disabled="true"] { color: var(--muted); }
.actions { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 0 1em; margin: auto 0 -0.5em; padding-top: 0.75em; }

.notice, .help { --tone: var(--muted); border-radius: calc(var(--radius) * 0.8); }
.notice:not(:empty) { margin-top: 0.85em; padding: 0.6em 0.85em; font-size: 0.875em; }
.notice.bad { color: var(--error); }
.help { display: flex; flex-wrap: wrap; justify-content: space-between; align-items: baseline; gap: 0 1em; margin-top: 1em; padding: 0.75em; }
.help p, .request-id { width: 100%; }
.hint { margin-top: 0.75em; color: var(--muted); font-size: 0.8125em; }
.reference, .dial-number { font-size: 1.5em; font-weight: 700; white-space: nowrap; }
.reference, .dial-number, .request-id { -webkit-user-select: all; user-select: all; }
.reference-phone { font-size: 0.875em; }
.request-id { font: 0.8125em/1.45 ui-monospace, Menlo, Consolas, monospace; }
.copy { margin-bottom: -0.5em; }
.help ::slotted(*) { margin-bottom: -0.5em; color: var(--accent); font-size: 0.875em; }
.challenge, .dialling { margin-top: 1em; }
.challenge { overflow-x: auto; }
.dial-link { display: none; place-content: center; border-radius: var(--radius); text-decoration: none; }
@media (pointer: coarse) { .dial-link { display: grid; } }
.timer { margin-top: 0.4em; font-size: 2.25em; line-height: 1.2; }

.progress { display: flex; gap: 0.5em; margin: 1.75em 0 0.75em; }
.progress i { padding: 0.3em; border: 1px solid transparent; border-radius: 50%; background: var(--accent); }
@media (prefers-reduced-motion: no-preference) {
  .progress i { animation: breathe 0.7s infinite alternate; }
  .progress i + i { animation-delay: 0.2s; }
  .progress i + i + i { animation-delay: 0.4s; }
}
@keyframes breathe { to { opacity: 0.2; } }
`;
