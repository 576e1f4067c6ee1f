// Applies the host's theme. The server validates the values, and answers with a stylesheet.
(() => {
  const { darkMedia, defaultMode } = JSON.parse(document.getElementById("config").textContent);

  let themeCount = 0;
  window.applyTheme = async (theme, complain) => {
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
      const response = await fetch(href, { credentials: "omit" });
      const text = await response.text();
      if (!response.ok) return complain(text);
      if (count !== themeCount) return; // A newer theme was set meanwhile.
      const link = Object.assign(document.createElement("link"), { rel: "stylesheet", href });
      link.dataset.theme = "";
      await new Promise((resolve) => {
        link.onload = resolve;
        link.onerror = resolve;
        document.head.append(link);
      });
    }
    previous.forEach((link) => link.remove());
  };
})();
