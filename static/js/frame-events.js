// Tells the host's page what has become of the person's consents.
(() => {
  const on = (type, listener) => document.addEventListener(type, listener);
  const main = document.getElementById("main");

  on("consent-revoked", ({ detail: { elt, ...facts } }) => host.report("revoked", facts));

  // "Stop all sharing" can revoke more consents than a header has room for, so its page holds their facts.
  on("htmx:afterSettle", () => {
    for (const marker of main.querySelectorAll("[data-revoked]")) {
      host.report("revoked", JSON.parse(marker.dataset.revoked));
      marker.remove();
    }
  });

  // Connecting and renewing happen elsewhere, so we compare what is shared now with what we saw before.
  let person = null;
  let expiries = new Map();
  on("htmx:afterSwap", () => {
    const marker = main.querySelector("[data-sharing]");
    if (!marker) return;
    marker.remove();
    const isFirstLook = person !== session.person();
    if (isFirstLook) [person, expiries] = [session.person(), new Map()];
    for (const { expiry, ...facts } of JSON.parse(marker.dataset.sharing)) {
      const [before, now] = [expiries.get(facts.arrangementId), expiry ?? Infinity];
      expiries.set(facts.arrangementId, now);
      if (isFirstLook || now <= before) continue;
      host.report(before === undefined ? "connected" : "renewed", facts);
      document.dispatchEvent(new Event("sharing-began"));
    }
  });
})();
