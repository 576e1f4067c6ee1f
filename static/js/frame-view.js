// What is on screen: brings a new panel into view, and tells the server once the person has seen the frame.
(() => {
  const on = (type, listener) => document.addEventListener(type, listener);
  const main = document.getElementById("main");

  // The host grows the frame a moment after a panel opens; only then can the panel scroll into view.
  let swappedAt = -Infinity;
  let newest = null;
  function keepInView() {
    if (performance.now() - swappedAt < 1000) newest?.scrollIntoView({ block: newest === main ? "start" : "nearest" });
  }
  addEventListener("resize", () => setTimeout(keepInView, 50));

  // A bare frame's list has no title.
  function startOfPage() {
    const title = main.querySelector("h1");
    return title?.offsetParent ? title : main;
  }

  // Not only after a link: "Try again" also goes with the page that it was on.
  on("htmx:afterSettle", ({ target, detail }) => {
    const wasInHere = detail.boosted || (detail.requestConfig?.elt.id === "loader" && document.hasFocus());
    const hasLostFocus = target === main && wasInHere && document.activeElement === document.body;
    const arrival = target.querySelector("[autofocus]") ?? (hasLostFocus && startOfPage());
    if (arrival) {
      [newest, swappedAt] = [arrival, performance.now()];
      arrival.focus({ preventScroll: true });
      keepInView();
    }
    if (target === main) watchForVisit();
  });

  // Only consents that reach the screen count as a visit, which restarts the 90-day notice's clock.
  let wasSeen = false;
  const visit = new IntersectionObserver((entries) => {
    const isShowing = entries.some(({ intersectionRect: { width, height } }) => width * height > 100);
    if (wasSeen || document.hidden || !isShowing) return;
    wasSeen = true;
    const source = document.getElementById("seen");
    htmx.ajax("POST", `${location.pathname}seen/`, { source, swap: "none" }).catch(() => {});
  }, { threshold: [0, 0.01, 0.1, 0.5] });
  function watchForVisit() {
    visit.disconnect();
    if (!wasSeen && main.querySelector("#freshness")) visit.observe(main);
  }
  on("visibilitychange", watchForVisit);
})();
