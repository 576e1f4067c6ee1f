// Focus, announcements and errors around htmx. Every page also works without this file.
(() => {
  const on = (type, listener) => document.addEventListener(type, listener);
  const main = document.getElementById("main");
  const isQuiet = (element) => element.hasAttribute("data-quiet");
  document.documentElement.classList.add("scripted");

  // Back and Forward must not bring back a page from before a revocation or a sign-out.
  addEventListener("pageshow", (event) => event.persisted && location.reload());

  function dropIfBroken(image) {
    const isBrokenLogo = image.matches?.(".logo img") && image.complete && !image.naturalWidth;
    if (isBrokenLogo) image.remove();
  }
  document.addEventListener("error", (event) => dropIfBroken(event.target), true);
  document.querySelectorAll(".logo img").forEach(dropIfBroken);

  // A change found in the background waits while the person is in the middle of something.
  function showLatestIfIdle() {
    if (!main.querySelector("[data-keep], .htmx-request")) main.querySelector("[data-follow]")?.click();
  }

  function closePanel(link) {
    link.closest(".slot").replaceChildren();
    document.getElementById(link.dataset.close)?.focus();
    showLatestIfIdle();
  }

  on("click", (event) => {
    const link = event.target.closest(".slot [data-close]");
    if (link) {
      event.preventDefault();
      closePanel(link);
    } else if (event.target.closest("[data-print]")) print();
  });

  on("keydown", (event) => {
    const link = event.key === "Escape" && event.target.closest(".slot")?.querySelector("[data-close]");
    if (link) closePanel(link);
  });

  const alertHome = (element) => element.closest("[data-alerts]") ?? main;
  const clearAlert = (element) => alertHome(element).querySelector(":scope > [data-alert]")?.remove();

  function showAlert(element, text) {
    if (isQuiet(element)) return;
    const home = alertHome(element);
    const alert = Object.assign(document.createElement("p"), { className: "notice error", textContent: text });
    alert.setAttribute("role", "alert");
    alert.setAttribute("data-alert", "");
    clearAlert(element);
    if (home === main) home.prepend(alert);
    else home.append(alert);
    alert.scrollIntoView({ block: "nearest" });
  }

  const words = () => document.getElementById("words");
  on("htmx:afterSwap", () => Object.assign(document.documentElement, { lang: words().lang, dir: words().dir }));

  const failed = (cause) => ({ detail }) => {
    const advice = detail.requestConfig?.verb === "get" ? "afterRead" : "afterWrite";
    showAlert(detail.elt, `${words().dataset[cause]} ${words().dataset[advice]}`);
  };
  on("htmx:sendError", failed("offline"));
  on("htmx:timeout", failed("slow"));
  on("htmx:responseError", (event) => {
    const { xhr, elt } = event.detail;
    // Our own errors are plain text; a proxy's error page is not.
    const isOurs = xhr.getResponseHeader("X-Request-Id") && xhr.getResponseHeader("Content-Type")?.startsWith("text/plain");
    if (isOurs) showAlert(elt, xhr.responseText);
    else failed("broken")(event);
  });
  on("htmx:beforeRequest", ({ detail }) => {
    if (!isQuiet(detail.elt)) clearAlert(detail.elt);
    // Once the person has moved on, an earlier outcome need not hold updates back.
    if (detail.requestConfig.triggeringEvent?.isTrusted) {
      main.querySelectorAll(".outcome[data-keep]").forEach((outcome) => outcome.removeAttribute("data-keep"));
    }
  });

  // A late redraw of the whole page would take away a panel that has opened since it was asked for.
  on("htmx:beforeSwap", ({ detail }) => {
    const source = detail.requestConfig.elt;
    const isUnasked = isQuiet(source) || (source.hasAttribute("data-follow") && !detail.requestConfig.triggeringEvent?.isTrusted);
    if (isUnasked && detail.target === main && main.querySelector("[data-keep] form")) detail.shouldSwap = false;
  });

  on("htmx:afterSettle", ({ target }) => {
    const news = target.matches("[data-announce]") ? target : target.querySelector("[data-announce]");
    const announcer = document.getElementById("announcer");
    if (news && news.textContent !== announcer.textContent) announcer.textContent = news.textContent;
    setTimeout(showLatestIfIdle);
  });
})();
