// Messages to and from the host's page. The frame's other scripts use `host`.
window.host = (() => {
  const { origins } = JSON.parse(document.getElementById("config").textContent);
  const messages = new EventTarget();
  let hostOrigin = null; // Known once a listed parent has spoken.

  const tell = (type, facts) => hostOrigin && parent.postMessage({ consentdash: type, ...facts }, hostOrigin);
  const hear = (type, listener) => messages.addEventListener(type, ({ detail }) => listener(detail));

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
    if ("theme" in data) messages.dispatchEvent(new CustomEvent("theme", { detail: data }));
    if (data.consentdash !== "theme") messages.dispatchEvent(new CustomEvent(data.consentdash, { detail: data }));
  });

  // The loader says hello when we are listening, and again at the load event, which a web font can delay.
  let hasAnswered = false;
  hear("hello", () => {
    tell("hello", { isRepeat: hasAnswered });
    hasAnswered = true;
  });
  document.addEventListener("htmx:afterSwap", () => tell("title", { title: document.getElementById("words").dataset.title }));
  // This tells nobody anything, and only a listed origin can be the parent.
  document.addEventListener("DOMContentLoaded", () => parent.postMessage({ consentdash: "listening" }, "*"));

  return {
    tell,
    hear,
    report: (type, facts) => tell("event", { event: { type, ...facts } }),
    isThere: () => hostOrigin !== null,
  };
})();
