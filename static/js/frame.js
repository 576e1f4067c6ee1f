// The frame's side of embedding: holds the token in memory, talks to the host, and keeps things in view.
(() => {
  const { origins, darkMedia, defaultMode } = JSON.parse(document.getElementById("config").textContent);
  const on = (type, listener, capture) => document.addEventListener(type, listener, capture);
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
    // A header cannot carry just anything; the server then names what is wrong with the rest.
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

  let themeCount = 0;
  async function setTheme(theme) {
    const options = typeof theme === "string" ? { mode: theme } : (theme ?? {});
    const { mode, brandColor = "", font = "", radius = "", ...unknown } = options;
    const count = ++themeCount;
    const complain = (message) => report("error", { code: "theme-invalid", message });
    for (const name in unknown) complain(`The theme has no option "${name}": use mode, brandColor, font or radius.`);
    const modeName = String(mode || defaultMode).toLowerCase().replace("automatic", "auto");
    if (Object.hasOwn(darkMedia, modeName)) document.getElementById("dark").media = darkMedia[modeName];
    else complain("The theme's mode is not valid: use auto, light or dark.");
    const previous = document.querySelectorAll("link[data-theme]");
    if (brandColor || font || radius !== "") {
      const href = `/theme.css?${new URLSearchParams({ brand_color: brandColor, font, radius })}`;
      const response = await fetch(href, { credentials: "omit" });
      const text = await response.text();
      if (!response.ok) return complain(text);
      if (count !== themeCount) return;
      const link = Object.assign(document.createElement("link"), { rel: "stylesheet", href });
      link.dataset.theme = "";
      await new Promise((resolve) => document.head.append(Object.assign(link, { onload: resolve, onerror: resolve })));
    }
    previous.forEach((link) => link.remove());
  }

  const currentPath = () => main.querySelector("[name=here]")?.value;
  function refresh() {
    const form = main.querySelector("#freshness form");
    form ? htmx.trigger(form, "submit") : load(currentPath());
  }

  let lastHeight = 0;
  function reportHeight() {
    const height = Math.ceil(document.body.getBoundingClientRect().height);
    if (hostOrigin && height !== lastHeight) tell("height", { height: (lastHeight = height) });
  }
  new ResizeObserver(reportHeight).observe(document.body);

  addEventListener("message", ({ source, origin, data }) => {
    if (source !== parent || !origins.includes(origin) || !data?.consentdash) return;
    hostOrigin = origin;
    reportHeight();
    if (data.consentdash === "hello") tell("hello");
    if ("theme" in data) themed = setTheme(data.theme).catch(() => {});
    if (data.consentdash === "refresh" && token) refresh();
    if (data.consentdash === "token") data.token ? takeToken(data.token) : renewal ? deliverToken("refused") : endSession(false);
  });

  // The host grows the frame a moment after a panel opens; only then can the panel scroll into view.
  let swappedAt = -Infinity;
  let newest = null;
  function keepInView() {
    if (performance.now() - swappedAt < 1000) newest?.scrollIntoView({ block: "nearest" });
  }
  addEventListener("resize", () => setTimeout(keepInView, 50));

  on("htmx:afterSettle", ({ target, detail }) => {
    const hasLostFocus = target === main && detail.boosted && document.activeElement === document.body;
    const arrival = target.querySelector("[autofocus]") ?? (hasLostFocus && main.querySelector("h1"));
    if (arrival) {
      [newest, swappedAt] = [arrival, performance.now()];
      arrival.focus({ preventScroll: true });
      keepInView();
    }
    if (target !== main) return;
    watchForVisit();
    if (!isReady) report("ready");
    isReady = true;
  });

  // Only consents that reach the screen count as a visit, which restarts the 90-day notice's clock.
  let wasSeen = false;
  const visit = new IntersectionObserver((entries) => {
    if (wasSeen || document.hidden || !entries.some((entry) => entry.intersectionRect.width * entry.intersectionRect.height > 100)) return;
    wasSeen = true;
    const source = document.getElementById("seen");
    htmx.ajax("POST", `${root}seen/`, { source, swap: "none" }).catch(() => {});
  }, { threshold: [0, 0.01, 0.1, 0.5] });
  function watchForVisit() {
    visit.disconnect();
    if (!wasSeen && main.querySelector("#freshness")) visit.observe(main);
  }
  on("visibilitychange", watchForVisit);

  // Renewal happens in another tab, which cannot tell us when it is over, so we look for ten minutes.
  on("click", ({ target }) => {
    const panel = target.closest("[data-renewing][data-keep] [target]")?.closest("[data-renewing]");
    if (!panel) return;
    panel.removeAttribute("data-keep");
    const until = Date.now() + 600000;
    const timer = setInterval(() => {
      if (!panel.isConnected || Date.now() > until) clearInterval(timer);
      else if (!document.hidden) refresh();
    }, 3000);
  });

  function readFragment() {
    const { token: offered, ...theme } = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
    if (location.hash) history.replaceState(null, "", root);
    if (Object.keys(theme).length) themed = setTheme(theme).catch(() => {});
    if (offered) takeToken(offered);
  }
  addEventListener("hashchange", readFragment);
  on("DOMContentLoaded", () => {
    readFragment();
    // A host that has spoken says so itself if it has no token.
    setTimeout(() => token || hostOrigin || endSession(false), TOKEN_WAIT);
  });
})();
