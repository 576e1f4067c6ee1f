// The frame's session: its token, which is held in memory only, and what to do when there is no usable one.
window.session = (() => {
  const on = (type, listener) => document.addEventListener(type, listener);
  const main = document.getElementById("main");
  const loader = document.getElementById("loader");
  const copyOf = (id) => document.getElementById(id).content.cloneNode(true);
  const root = location.pathname;
  const TOKEN_WAIT = 10000;

  // htmx writes the path to sessionStorage as it loads. It loads later, so storage is hidden until then.
  const storage = Object.getOwnPropertyDescriptor(window, "sessionStorage");
  if (storage?.configurable) {
    Object.defineProperty(window, "sessionStorage", { value: null, configurable: true });
    on("DOMContentLoaded", () => Object.defineProperty(window, "sessionStorage", storage));
  }

  let token = "";
  let renewal = null;
  let deliverToken = () => {};
  let isReady = false;
  let state = "loading"; // Then "showing", or a dead end: "ended" or "failed".
  let place = root; // Where a new try takes the person back to.
  let wasRefused = false; // They did something that was not carried out, and must not miss that.

  function subject(jwt) {
    try {
      return JSON.parse(atob(jwt.split(".")[1].replace(/-/g, "+").replace(/_/g, "/"))).sub;
    } catch {
      return null;
    }
  }

  const currentPath = () => main.querySelector("[name=here]")?.value ?? root;
  const get = (path, source) => htmx.ajax("GET", path, { source, target: main }).catch(() => {});

  function load() {
    state = "loading";
    get(place, loader);
  }

  on("htmx:afterSwap", async ({ target }) => {
    if (target !== main) return;
    state = "showing";
    if (wasRefused) main.prepend(copyOf("refused"));
    wasRefused = false;
    if (isReady) return;
    // The first page and the host's theme are fetched side by side, and shown together.
    main.style.visibility = "hidden";
    await theme.whenApplied();
    main.style.visibility = "";
  });

  on("htmx:afterSettle", ({ target }) => {
    if (target !== main || isReady) return;
    isReady = true;
    theme.whenApplied().then(() => host.report("ready"));
  });

  function showDeadEnd(kind) {
    if (state === "showing") place = currentPath();
    if (kind === "ended" && state !== "ended") host.report("session-ended");
    state = kind;
    const message = copyOf(kind);
    if (!wasRefused) message.querySelector("[data-if-refused]").remove();
    // A frame without the loader has nobody to ask for another token.
    if (kind === "ended") message.querySelector(host.isThere() ? "[data-if-alone]" : "[data-if-host]").remove();
    main.replaceChildren(message);
    if (wasRefused || document.hasFocus()) main.querySelector("h1").focus();
  }

  async function tryAgain() {
    if (state !== "ended" && state !== "failed") return;
    const button = main.querySelector("[data-try-again]");
    if (!button) return;
    button.parentElement.classList.add("htmx-request");
    if (state === "failed" && token) load();
    else if ((await renewToken()) === "refused") showDeadEnd("ended");
  }
  on("click", ({ target }) => target.closest("[data-try-again]") && tryAgain());
  addEventListener("online", tryAgain);
  on("visibilitychange", () => document.hidden || tryAgain());
  new IntersectionObserver((entries) => entries.at(-1).isIntersecting && tryAgain()).observe(document.body);

  function takeToken(offered) {
    // Replace what a header cannot carry. The server then refuses the token, and says why.
    const next = String(offered).trim().replace(/[^!-~]/g, "?");
    const isSomebodyElse = token && subject(next) !== subject(token);
    const canCarryOn = token && !isSomebodyElse && (state === "showing" || state === "loading");
    token = next;
    deliverToken(canCarryOn ? "renewed" : "replaced");
    if (canCarryOn) return;
    if (isSomebodyElse) {
      [place, wasRefused] = [root, false];
      main.replaceChildren(copyOf("loading"));
    }
    load();
  }

  function renewToken() {
    if (!host.isThere()) return Promise.resolve("refused");
    renewal ??= new Promise((resolve) => {
      deliverToken = resolve;
      setTimeout(resolve, TOKEN_WAIT, "refused");
      host.tell("need-token");
    }).finally(() => (renewal = null));
    return renewal;
  }

  host.hear("token", ({ token: offered }) => {
    if (offered) takeToken(offered);
    else if (renewal) deliverToken("refused");
    else showDeadEnd("ended");
  });

  // A 401 means that nothing was done, so the same request is safe to send again with a new token.
  // htmx gives each request its own `etc`, and keeps it when that request is sent again.
  const resend = new WeakMap();
  const isSecondTry = new WeakSet();
  on("htmx:confirm", ({ detail }) => resend.set(detail.etc, detail.issueRequest));
  on("htmx:configRequest", ({ detail }) => (detail.headers.Authorization = `Bearer ${token}`));
  on("htmx:beforeOnLoad", (event) => event.detail.xhr.status === 401 && event.preventDefault());
  // htmx's own events would not reach us from an element that has left the page.
  on("htmx:beforeSend", ({ detail: { xhr, etc, requestConfig } }) => {
    xhr.addEventListener("load", () => xhr.status === 401 && recover(xhr, etc, requestConfig));
  });

  async function recover(xhr, etc, { elt, headers }) {
    if (subject(headers.Authorization) !== subject(token)) return;
    const isAction = elt.matches("form:not(#freshness *, [role=search])");
    const code = xhr.getResponseHeader("WWW-Authenticate")?.match(/"(.+)"/)?.[1] ?? "token-invalid";
    const hasNewerToken = headers.Authorization !== `Bearer ${token}`;
    let outcome = "renewed";
    if (!hasNewerToken) {
      outcome = isSecondTry.has(etc) || code !== "token-expired" ? "bad" : await renewToken();
      isSecondTry.add(etc);
    }
    if (outcome === "replaced") return;
    if (outcome === "renewed" && elt.isConnected) return resend.get(etc)(true);
    if (outcome === "renewed") return isAction && main.prepend(copyOf("refused"));
    if (outcome === "bad") host.report("error", { code, message: xhr.responseText });
    wasRefused ||= isAction;
    showDeadEnd("ended");
  }

  // The host may have switched to somebody else since this was asked for.
  on("htmx:beforeSwap", (event) => {
    if (subject(event.detail.requestConfig.headers.Authorization) !== subject(token)) event.preventDefault();
  });

  for (const failure of ["htmx:responseError", "htmx:sendError", "htmx:timeout"]) {
    on(failure, ({ detail: { elt, xhr } }) => {
      const { status, responseText } = xhr;
      if (elt === loader && status === 404) place = root;
      if (elt === loader) showDeadEnd("failed");
      else if (elt.hasAttribute("data-quiet")) return;
      const message = status ? `The dashboard answered ${status}: ${responseText.slice(0, 200)}` : "The dashboard did not answer.";
      host.report("error", { code: "request-failed", message });
    });
  }

  // Asks Fiskil for changes, on the pages that show when we last did.
  function check() {
    const form = main.querySelector("#freshness form");
    if (!form) return false;
    htmx.process(form); // By itself, htmx takes a form over only a moment after it appears.
    htmx.trigger(form, "submit");
    return true;
  }

  // A page that is still on its way may be older than the change that the host knows of.
  let isRefreshOwed = false;
  function refresh() {
    isRefreshOwed = state === "loading";
    if (state !== "showing") tryAgain();
    else if (!check()) get(currentPath(), main);
  }
  host.hear("refresh", refresh);
  on("htmx:afterSettle", () => isRefreshOwed && refresh());

  function readFragment() {
    const { token: offered, ...options } = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
    if (location.hash) history.replaceState(null, "", root + location.search);
    if (Object.keys(options).length) theme.set(options);
    if (offered) takeToken(offered);
  }
  addEventListener("hashchange", readFragment);
  on("DOMContentLoaded", () => {
    readFragment();
    setTimeout(() => {
      if (!token && state === "loading") showDeadEnd(host.isThere() ? "failed" : "ended");
    }, TOKEN_WAIT);
  });

  return { check, person: () => subject(token) };
})();
