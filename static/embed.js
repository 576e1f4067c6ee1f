// consentdash's loader. The types are in /static/embed.d.ts.
(() => {
  const { origin, pathname } = new URL(document.currentScript.src);
  // The dashboard may be under a path, and this file is served both there and among its static files.
  const dashboard = origin + pathname.replace(/(\/static)?\/[^/]*$/, "");
  const KEY = Symbol.for("consentdash");
  const SANDBOX = "allow-scripts allow-same-origin allow-forms allow-modals allow-popups allow-popups-to-escape-sandbox";

  function mount(element, { fetchToken, onEvent, theme, title = "Your data sharing" } = {}) {
    if (!element?.append) throw new TypeError("ConsentDash.mount needs an element");
    if (typeof fetchToken !== "function") throw new TypeError("ConsentDash.mount needs a fetchToken function");
    element[KEY]?.destroy();
    // A copy of the page, such as Turbo keeps for Back, has the frame but not the code that ran it.
    element.querySelector(":scope > iframe[data-consentdash]")?.remove();

    const frame = Object.assign(document.createElement("iframe"), { title, src: `${dashboard}/embed/` });
    frame.setAttribute("sandbox", SANDBOX);
    frame.dataset.consentdash = "";
    Object.assign(frame.style, { display: "block", width: "100%", height: "240px", border: "0" });
    let isAlive = true;
    let isConnected = false;
    let timer;

    const send = (type, facts) => isAlive && frame.contentWindow?.postMessage({ consentdash: type, ...facts }, origin);
    const emit = (event) => isAlive && onEvent?.(event);

    async function sendToken() {
      let token;
      try {
        token = await fetchToken();
        if (!token || typeof token !== "string") throw new TypeError("it must resolve to the token as a string");
      } catch (error) {
        send("token", { token: null });
        return emit({ type: "error", code: "token-fetch-failed", message: `fetchToken failed: ${error?.message ?? error}` });
      }
      send("token", { token });
    }

    function onMessage({ source, origin: from, data }) {
      if (source !== frame.contentWindow || from !== origin) return;
      const type = data?.consentdash;
      if (type === "hello") {
        clearTimeout(timer);
        isConnected = true;
        send("theme", { theme });
      }
      if (type === "hello" || type === "need-token") sendToken();
      if (type === "height") frame.style.height = `${Number(data.height)}px`;
      if (type === "event") emit(data.event);
    }

    // A blocked frame fires load too, so the only sign of one is that it never answers.
    function expectAnswer(milliseconds) {
      clearTimeout(timer);
      timer = setTimeout(emit, milliseconds, {
        type: "error",
        code: "frame-blocked",
        message: `The frame did not answer. Is ${location.origin} in CONSENTDASH_EMBED_ORIGINS, does this page's CSP allow frame-src ${origin}, and is that server up?`,
      });
    }
    frame.onload = () => {
      expectAnswer(2000);
      send("hello");
    };

    const handle = {
      refresh() {
        if (isConnected) send("refresh");
      },
      setTheme(next) {
        theme = next;
        if (isConnected) send("theme", { theme });
      },
      destroy() {
        isAlive = false;
        clearTimeout(timer);
        removeEventListener("message", onMessage);
        frame.onload = null;
        frame.remove();
        if (element[KEY] === handle) delete element[KEY];
      },
    };
    addEventListener("message", onMessage);
    expectAnswer(20000);
    element.append(frame);
    element[KEY] = handle;
    return handle;
  }

  async function postForToken(url) {
    if (!url) throw new Error("give <consent-dashboard> a token-url attribute, or a fetchToken property");
    const response = await fetch(url, { method: "POST" });
    if (!response.ok || response.redirected) throw new Error(`${url} answered ${response.redirected ? "with a redirect" : response.status}`);
    const text = (await response.text()).trim();
    const json = /^[{"]/.test(text) && JSON.parse(text);
    return json ? (json.token ?? json) : text;
  }

  class ConsentDashboard extends HTMLElement {
    static observedAttributes = ["token-url", "mode", "brand-color", "font", "radius"];
    #handle;
    #fetchToken;

    // Frameworks set a property only if the element already has one by that name.
    get fetchToken() {
      return this.#fetchToken;
    }

    set fetchToken(next) {
      const isFirst = next && !this.#fetchToken;
      this.#fetchToken = next;
      if (isFirst && this.#handle) this.connectedCallback();
    }

    connectedCallback() {
      this.#handle = mount(this, {
        fetchToken: () => (this.fetchToken ? this.fetchToken() : postForToken(this.getAttribute("token-url"))),
        // Like the browser's own, "error" does not bubble. At the window it would pass for a crash.
        onEvent: (detail) => this.dispatchEvent(new CustomEvent(detail.type, { detail, bubbles: detail.type !== "error" })),
        theme: this.#theme(),
        title: this.getAttribute("label") ?? undefined,
      });
    }

    disconnectedCallback() {
      this.#handle?.destroy();
      this.#handle = null;
    }

    attributeChangedCallback(name, before, after) {
      if (!this.#handle || before === after) return;
      if (name === "token-url") this.connectedCallback();
      else this.#handle.setTheme(this.#theme());
    }

    refresh() {
      this.#handle?.refresh();
    }

    #theme() {
      const [mode, brandColor, font, radius] = ["mode", "brand-color", "font", "radius"].map((name) => this.getAttribute(name));
      return { mode, brandColor, font, radius };
    }
  }

  window.ConsentDash = { mount };
  if (!customElements.get("consent-dashboard")) customElements.define("consent-dashboard", ConsentDashboard);
})();
