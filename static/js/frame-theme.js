// Applies the host's theme. The server validates the values, and answers with a stylesheet.
window.theme = (() => {
  const { darkMedia, defaultMode } = JSON.parse(document.getElementById("config").textContent);
  const complain = (message) => host.report("error", { code: "theme-invalid", message });

  let themeCount = 0;
  async function apply(theme) {
    const options = typeof theme === "string" ? { mode: theme } : (theme ?? {});
    const given = Object.fromEntries(Object.entries(options).filter(([, value]) => value != null));
    const { mode, brandColor = "", font = "", radius = "", ...unknown } = given;
    const count = ++themeCount;
    for (const name in unknown) complain(`The theme has no option "${name}": use mode, brandColor, font or radius.`);
    const modeName = String(mode || defaultMode).toLowerCase().replace("automatic", "auto");
    if (Object.hasOwn(darkMedia, modeName)) document.getElementById("dark").media = darkMedia[modeName];
    else complain("The theme's mode is not valid: use auto, light or dark.");
    const previous = document.querySelectorAll("link[data-theme]");
    if (brandColor || font || radius !== "") {
      const href = `../theme.css?${new URLSearchParams({ brand_color: brandColor, font, radius })}`;
      if (!(await addStylesheet(href))) {
        // A link does not say why it failed.
        const response = await fetch(href, { credentials: "omit" });
        if (response.status === 400) complain(await response.text());
        return;
      }
    }
    if (count === themeCount) previous.forEach((link) => link.remove());
  }

  function addStylesheet(href) {
    const link = Object.assign(document.createElement("link"), { rel: "stylesheet", href });
    link.dataset.theme = "";
    document.head.append(link);
    return new Promise((resolve) => {
      link.onload = () => resolve(true);
      link.onerror = () => resolve(false);
    });
  }

  let applied = Promise.resolve();
  const set = (next) => (applied = apply(next).catch(() => {}));
  host.hear("theme", (message) => set(message.theme));
  return { set, whenApplied: () => applied };
})();
