// The element's nodes. They are made one by one, with a constructed style sheet, as a strict page allows no other way.

import { STYLES } from "./styles.js";

export type Nodes = ReturnType<typeof build>;

export function build(root: ShadowRoot) {
  const described = { "aria-describedby": "lead notice" };
  const glyph = document.createElementNS(SVG, "path");
  const icon = dress(document.createElementNS(SVG, "svg"), "icon", { viewBox: "0 0 24 24", "aria-hidden": "true" }, [
    glyph,
  ]);
  const nodes = {
    glyph,
    title: make("h2", "title", { id: "title", tabindex: "-1" }),
    lead: make("p", "lead", { id: "lead" }),
    phoneLabel: make("label", "label", { for: "phone" }),
    phone: make("input", "input", { id: "phone", name: "phone", type: "tel", autocomplete: "tel", ...described }),
    send: make("button", "button"),
    codeLabel: make("label", "label", { for: "code" }),
    code: make("input", "input code", {
      id: "code",
      inputmode: "numeric",
      autocomplete: "one-time-code",
      ...described,
    }),
    check: make("button", "button"),
    captcha: make("div", "challenge", {}, [make("slot", "", { name: "captcha" })]),
    dialNumber: make("p", "dial-number"),
    dialLink: make("a", "button dial-link"),
    copyDial: make("button", "link copy-dial"),
    dialHint: make("p", "hint"),
    progress: make("div", "progress", {}, [make("i"), make("i"), make("i")]),
    timer: make("p", "timer", { role: "timer" }),
    notice: make("p", "notice", { id: "notice", role: "status" }),
    referenceLabel: make("p", "label"),
    reference: make("p", "reference"),
    referencePhone: make("p", "reference-phone"),
    requestIdLabel: make("p", "hint"),
    requestId: make("code", "request-id"),
    copy: make("button", "link copy"),
    retry: make("button", "button retry"),
    anotherWay: make("button", "link another-way"),
    startAgain: make("button", "link start-again"),
    changeNumber: make("button", "link change-number"),
  };
  const groups = {
    phoneForm: make("form", "form", {}, [nodes.phoneLabel, nodes.phone, nodes.send]),
    codeForm: make("form", "form", {}, [nodes.codeLabel, nodes.code, nodes.check]),
    dialling: make("div", "dialling", {}, [nodes.dialNumber, nodes.dialLink, nodes.copyDial, nodes.dialHint]),
    help: make("div", "help", {}, [
      nodes.referenceLabel,
      nodes.reference,
      nodes.referencePhone,
      nodes.requestIdLabel,
      nodes.requestId,
      nodes.copy,
      make("slot", "", { name: "support" }),
    ]),
    actions: make("div", "actions", {}, [nodes.anotherWay, nodes.startAgain, nodes.changeNumber]),
  };
  // A fieldset, so that one flag disables all. It takes the focus on a click, which Safari's buttons don't.
  const card = make("fieldset", "card", { tabindex: "-1", "aria-labelledby": "title" }, [
    icon,
    make("div", "", { "aria-live": "polite" }, [nodes.title, nodes.lead]),
    groups.phoneForm,
    groups.codeForm,
    nodes.captcha,
    groups.dialling,
    nodes.progress,
    nodes.timer,
    nodes.notice,
    groups.help,
    nodes.retry,
    groups.actions,
  ]);

  const sheet = new CSSStyleSheet();
  sheet.replaceSync(STYLES);
  root.adoptedStyleSheets = [sheet];
  root.append(card);
  return { ...nodes, ...groups, card };
}

const SVG = "http://www.w3.org/2000/svg";

export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  parts = "",
  attributes: Record<string, string> = {},
  children: (Node | string)[] = [],
): HTMLElementTagNameMap[Tag] {
  return dress(document.createElement(tag), parts, attributes, children);
}

/** Whatever our styles can name, a page's styles can too, as a part. */
function dress<E extends Element>(
  node: E,
  parts: string,
  attributes: Record<string, string>,
  children: (Node | string)[],
): E {
  const names: Record<string, string> = parts ? { class: parts, part: parts } : {};
  for (const [name, value] of Object.entries({ ...names, ...attributes })) node.setAttribute(name, value);
  node.append(...children);
  return node;
}
