// Stands in for SmartCaptcha's script, with the same interface. Its tokens are for the simulated checker.

{
  const widgets = [];

  const button = (text, onclick) => Object.assign(document.createElement("button"), { type: "button", textContent: text, onclick });

  window.smartCaptcha = {
    render(container, { callback }) {
      // As if the page were on a host that the stack's CaptchaHosts lists.
      const host = container.closest("[data-captcha-host]")?.dataset.captchaHost ?? location.host;
      const widget = Object.assign(document.createElement("div"), { className: "captcha" });
      widget.append(
        button("I’m not a robot", () => callback(`solved/${host}/${crypto.randomUUID()}`)),
        button("Fail it", () => callback(`failed/${crypto.randomUUID()}`)),
        Object.assign(document.createElement("small"), { textContent: "A simulated captcha" }),
      );
      container.append(widget);
      return widgets.push(widget) - 1;
    },
    destroy: (id) => widgets[id].remove(),
  };

  window[new URL(document.currentScript.src).searchParams.get("onload")]?.();
}
