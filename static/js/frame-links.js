// Links that leave the frame, and waiting for what the person does there.
(() => {
  const on = (type, listener) => document.addEventListener(type, listener);
  const main = document.getElementById("main");
  const TEN_MINUTES = 600000;

  // The loader offers each address to the host, and hands it back if the host does not want it.
  let hasLoader = false;
  host.hear("hello", ({ offersUrls }) => (hasLoader = offersUrls));
  host.hear("open", ({ url }) => open(url, "_blank", "noreferrer"));

  function onFollow(event) {
    const link = event.button < 2 && event.target.closest("a[target=_blank]");
    if (!link) return;
    if (hasLoader) {
      event.preventDefault();
      host.report("open-url", { url: link.href });
    }
    if (link.hasAttribute("data-awaits")) waitUntil = Date.now() + TEN_MINUTES;
    if (link.dataset.once) setTimeout(offerFreshStart, 0, link);
  }
  on("click", onFollow);
  on("auxclick", onFollow);

  // Fiskil's links work once, and we are not told if the person cancels there.
  function offerFreshStart(link) {
    const template = document.getElementById("start-again");
    const button = template.content.firstElementChild.cloneNode(true);
    button.onclick = () => document.getElementById(link.dataset.once)?.click();
    link.closest("[data-keep]")?.removeAttribute("data-keep");
    link.replaceWith(button);
    button.focus({ preventScroll: true });
    // The second half of a double click must not start again.
    button.style.pointerEvents = "none";
    setTimeout(() => (button.style.pointerEvents = ""), 600);
  }

  // The other tab cannot tell us when it is over, so we look.
  let waitUntil = 0;
  on("sharing-began", () => (waitUntil = 0));
  setInterval(() => Date.now() < waitUntil && !document.hidden && session.check(), 3000);

  // They may have taken longer than that, or renewed from an email.
  on("visibilitychange", () => {
    const mayHaveNews = waitUntil || main.querySelector("[data-status=expiring]");
    if (mayHaveNews && !document.hidden && !main.querySelector("[data-keep] form")) session.check();
  });
})();
