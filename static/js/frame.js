// The frame's side of the conversation with the host. The token is held here, in memory only.
(() => {
  const { origins } = JSON.parse(document.getElementById("config").textContent);
  const on = (type, listener) => document.addEventListener(type, listener);
  const main = document.getElementById("main");
  const root = location.pathname;
  const TOKEN_WAIT = 10000;

  // htmx writes the path to sessionStorage as it loads. It loads next, so storage is hidden until then.
  const storage = Object.getOwnPropertyDescriptor(window, "sessionStorage");
  if (storage?.configurable) {
    Object.defineProperty(window, "sessionStorage", { value: null, configurable: true });
    on("DOMContentLoaded", () => Object.defineProperty(window, "sessionStorage", storage));
  }

  let hostOrigin = null; // Known once a listed parent has spoken.
  let token = "";
  let renewal = null;
  let deliverToken = () => {};
  let isReady = false;
  let hasEnded = false;
  let themed = Promise.resolve();

  const tell = (type, facts) => hostOrigin && parent.postMessage({ consentdash: type, ...facts }, hostOrigin);
  const report = (type, facts) => tell("event", { event: { type, ...facts } });

  function subject(jwt) {
    try {
      return JSON.parse(atob(jwt.split(".")[1].replace(/-/g, "+").replace(/_/g, "/"))).sub;
    } catch {
      return null;
    }
  }

  function load(path = root) {
    hasEnded = false;
    themed.then(() => htmx.ajax("GET", path, { source: main, target: main }).catch(() => {}));
  }

  function endSession(wasAction) {
    if (hasEnded) return;
    hasEnded = true;
    const message = document.getElementById("ended").content.cloneNode(true);
    if (!wasAction) message.querySelector("[data-if-action]").remove();
    main.replaceChildren(message);
    if (wasAction) main.querySelector("h1").focus();
    report("session-ended");
  }

  function takeToken(offered) {
    // Replace what a header cannot carry. The server then refuses the token, and says why.
    const next = String(offered).trim().replace(/[^!-~]/g, "?");
    const isSamePerson = token && subject(next) === subject(token);
    const wasAsked = renewal && (isSamePerson || !isReady);
    token = next;
    deliverToken(wasAsked ? "renewed" : "replaced");
    if (wasAsked || (isSamePerson && !hasEnded)) return;
    if (isReady) main.replaceChildren();
    load();
  }

  function renewToken() {
    if (!hostOrigin) return Promise.resolve("refused");
    renewal ??= new Promise((resolve) => {
      deliverToken = resolve;
      setTimeout(resolve, TOKEN_WAIT, "refused");
      tell("need-token");
    }).finally(() => (renewal = null));
    return renewal;
  }

  // A 401 means that nothing was done, so the same request is safe to send again with a new token.
  const resend = new WeakMap();
  const isSecondTry = new WeakSet();
  on("htmx:confirm", ({ detail }) => resend.set(detail.elt, detail.issueRequest));
  on("htmx:configRequest", ({ detail }) => (detail.headers.Authorization = `Bearer ${token}`));
  on("htmx:beforeOnLoad", async (event) => {
    const { xhr, elt } = event.detail;
    const wasSecondTry = isSecondTry.delete(elt);
    if (xhr.status !== 401) return;
    event.preventDefault();
    const code = xhr.getResponseHeader("WWW-Authenticate")?.match(/"(.+)"/)?.[1] ?? "token-invalid";
    const outcome = wasSecondTry || code !== "token-expired" ? "bad" : await renewToken();
    if (outcome === "renewed") {
      isSecondTry.add(elt);
      resend.get(elt)(true);
    } else if (outcome !== "replaced") {
      if (outcome === "bad") report("error", { code, message: xhr.responseText });
      endSession(isReady && !elt.hasAttribute("data-quiet"));
    }
  });

  // The host may have switched to somebody else since this was asked for.
  on("htmx:beforeSwap", (event) => {
    if (subject(event.detail.requestConfig.headers.Authorization) !== subject(token)) event.preventDefault();
  });

  for (const failure of ["htmx:responseError", "htmx:sendError", "htmx:timeout"]) {
    on(failure, ({ detail }) => {
      if (detail.elt.hasAttribute("data-quiet")) return;
      document.getElementById("waiting")?.replaceChildren("Reload the page to try again.");
      const { status, responseText } = detail.xhr;
      const message = status ? `The dashboard answered ${status}: ${responseText.slice(0, 200)}` : "The dashboard did not answer.";
      report("error", { code: "request-failed", message });
    });
  }

  on("consent-revoked", ({ detail: { elt, ...facts } }) => report("revoked", facts));
  // "Stop all sharing" can revoke more consents than a header has room for, so its page holds their facts.
  on("htmx:afterSettle", () => {
    for (const marker of main.querySelectorAll("[data-revoked]")) {
      report("revoked", JSON.parse(marker.dataset.revoked));
      marker.remove();
    }
  });

  on("htmx:afterSettle", ({ target }) => {
    if (target !== main || isReady) return;
    isReady = true;
    report("ready");
  });

  function setTheme(theme) {
    themed = applyTheme(theme, (message) => report("error", { code: "theme-invalid", message })).catch(() => {});
  }

  const currentPath = () => main.querySelector("[name=here]")?.value;
  function refresh() {
    const form = main.querySelector("#freshness form");
    if (form) htmx.trigger(form, "submit");
    else load(currentPath());
  }

  let lastHeight = 0;
  function reportHeight() {
    const height = Math.ceil(document.body.getBoundingClientRect().height);
    if (!hostOrigin || height === lastHeight) return;
    lastHeight = height;
    document.documentElement.classList.add("fitted");
    tell("height", { height });
  }
  new ResizeObserver(reportHeight).observe(document.body);

  addEventListener("message", ({ source, origin, data }) => {
    if (source !== parent || !origins.includes(origin) || !data?.consentdash) return;
    hostOrigin = origin;
    reportHeight();
    if (data.consentdash === "hello") tell("hello");
    if ("theme" in data) setTheme(data.theme);
    if (data.consentdash === "refresh" && token) refresh();
    if (data.consentdash === "token") onTokenMessage(data.token);
  });

  function onTokenMessage(offered) {
    if (offered) takeToken(offered);
    else if (renewal) deliverToken("refused");
    else endSession(false);
  }

  // Renewal happens in another tab, which cannot tell us when it is over, so we look for ten minutes.
  // Any redraw takes the panel away, so it is the Renew button that shows whether we are still waiting.
  const awaited = new Map();
  on("click", ({ target }) => {
    const panel = target.closest("[data-renewing] [target]")?.closest("[data-renewing]");
    panel?.removeAttribute("data-keep");
    if (panel) awaited.set(panel.dataset.renewing, Date.now() + 600000);
  });
  setInterval(() => {
    const isWaiting = [...awaited].some(([button, until]) => Date.now() < until && document.getElementById(button));
    if (isWaiting && !document.hidden) refresh();
  }, 3000);

  function readFragment() {
    const { token: offered, ...theme } = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
    if (location.hash) history.replaceState(null, "", root);
    if (Object.keys(theme).length) setTheme(theme);
    if (offered) takeToken(offered);
  }
  addEventListener("hashchange", readFragment);
  on("DOMContentLoaded", () => {
    readFragment();
    // Give up if neither a token nor a host has turned up. A host that has no token tells us so itself.
    setTimeout(() => {
      if (!token && !hostOrigin) endSession(false);
    }, TOKEN_WAIT);
  });
})();
