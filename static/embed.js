// consentdash's loader. The types are in /static/embed.d.ts.
(() => {
  const { origin, pathname } = new URL(document.currentScript.src);
  // The dashboard may be under a path, and this file is served both there and among its static files.
  const dashboard = origin + pathname.replace(/(\/static)?\/[^/]*$/, "");
  const KEY = Symbol.for("consentdash");
  const SANDBOX = "allow-scripts allow-same-origin allow-forms allow-modals allow-downloads allow-popups allow-popups-to-escape-sandbox";

  function mount(element, { fetchToken, onEvent, theme, bare, title } = {}) {
    if (!element?.append) throw new TypeError("ConsentDash.mount needs an element");
    if (typeof fetchToken !== "function") throw new TypeError("ConsentDash.mount needs a fetchToken function");
    element[KEY]?.destroy();
    // A copy of the page, such as Turbo keeps for Back, has the frame but not the code that ran it.
    element.querySelector(":scope > iframe[data-consentdash]")?.remove();

    const src = `${dashboard}/embed/${bare ? "?bare" : ""}`;
    const frame = Object.assign(document.createElement("iframe"), { title: title ?? "Your data sharing", src });
    frame.setAttribute("sandbox", SANDBOX);
    frame.dataset.consentdash = "";
    Object.assign(frame.style, { display: "block", width: "100%", height: "240px", border: "0" });
    let isAlive = true;
    let isConnected = false;
    let isStuck = false;
    let timer;

    const send = (type, facts) => isAlive && frame.contentWindow?.postMessage({ consentdash: type, ...facts }, origin);
    const emit = (event) => isAlive && onEvent?.(event);

    // The first token is fetched while the frame loads.
    let early = element.isConnected && Promise.resolve().then(() => isAlive && fetchToken());
    if (early) early.catch(() => {});

    async function sendToken() {
      const pending = early;
      early = null;
      let token;
      try {
        token = await (pending || fetchToken());
        if (!token || typeof token !== "string") throw new TypeError("it must resolve to the token as a string");
      } catch (error) {
        send("token", { token: null });
        return emit({ type: "error", code: "token-fetch-failed", message: `fetchToken failed: ${error?.message ?? error}` });
      }
      send("token", { token });
    }

    // A browser paints a backdrop behind a frame whose colour scheme is not its element's.
    function sendTheme() {
      const mode = theme?.mode ?? theme;
      if (bare) frame.style.colorScheme = /^(light|dark)$/i.test(mode) ? mode : "";
      if (isConnected) send("theme", { theme });
    }

    function offerUrl(event) {
      let isCancelled = false;
      try {
        emit(Object.defineProperty(event, "preventDefault", { value: () => (isCancelled = true) }));
      } finally {
        if (!isCancelled) send("open", { url: event.url });
      }
    }

    const greet = () => send("hello", { offersUrls: true });

    function onMessage({ source, origin: from, data }) {
      if (source !== frame.contentWindow || from !== origin) return;
      const type = data?.consentdash;
      if (type === "listening") greet();
      if (type === "hello") {
        clearTimeout(timer);
        [isConnected, isStuck] = [true, false];
        if (data.isRepeat) return;
        sendTheme();
      }
      if (type === "hello" || type === "need-token") sendToken();
      if (type === "title") frame.title = title ?? data.title;
      if (type === "height") frame.style.height = `${Number(data.height)}px`;
      if (type === "event") (data.event.type === "open-url" ? offerUrl : emit)(data.event);
    }

    // A blocked frame fires load too, so the only sign of one is that it never answers.
    function expectAnswer(milliseconds) {
      clearTimeout(timer);
      timer = setTimeout(() => {
        isStuck = true;
        const message = `The frame did not answer. Is ${location.origin} in CONSENTDASH_EMBED_ORIGINS, does this page's CSP allow frame-src ${origin}, and is that server up?`;
        emit({ type: "error", code: "frame-blocked", message });
      }, milliseconds);
    }
    frame.onload = () => {
      expectAnswer(2000);
      greet();
    };

    function reloadIfStuck() {
      if (!isStuck || document.hidden) return;
      [isStuck, early] = [false, null];
      frame.src = src;
    }
    const listeners = { message: onMessage, online: reloadIfStuck, visibilitychange: reloadIfStuck };

    const handle = {
      refresh() {
        if (isConnected) send("refresh");
        reloadIfStuck();
      },
      setTheme(next) {
        theme = next;
        sendTheme();
      },
      destroy() {
        isAlive = false;
        clearTimeout(timer);
        for (const type in listeners) removeEventListener(type, listeners[type]);
        frame.onload = null;
        frame.remove();
        if (element[KEY] === handle) delete element[KEY];
      },
    };
    for (const type in listeners) addEventListener(type, listeners[type]);
    sendTheme();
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
    static observedAttributes = ["token-url", "bare", "mode", "brand-color", "font", "radius"];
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
        onEvent: (detail) => {
          const { type } = detail;
          // Like the browser's own, "error" does not bubble. At the window it would pass for a crash.
          const event = new CustomEvent(type, { detail, bubbles: type !== "error", cancelable: type === "open-url" });
          if (!this.dispatchEvent(event)) detail.preventDefault();
        },
        theme: this.#theme(),
        bare: ![null, "false"].includes(this.getAttribute("bare")),
        title: this.getAttribute("label") ?? undefined,
      });
    }

    disconnectedCallback() {
      this.#handle?.destroy();
      this.#handle = null;
    }

    attributeChangedCallback(name, before, after) {
      if (!this.#handle || before === after) return;
      if (name === "token-url" || name === "bare") this.connectedCallback();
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
