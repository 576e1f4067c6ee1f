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

    const frame = Object.assign(document.createElement("iframe"), { title, src: `${dashboard}/embed/` });
    frame.setAttribute("sandbox", SANDBOX);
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

  window.ConsentDash = { mount };
})();
