// What a host app's own page does to embed the dashboard.
const controls = document.getElementById("theme");
const theme = () => Object.fromEntries(new FormData(controls));

function log(list, text) {
  document.getElementById(list).prepend(Object.assign(document.createElement("li"), { textContent: text }));
}

const dashboard = ConsentDash.mount(document.getElementById("dashboard"), {
  fetchToken: () => fetch(`/demo/app/token/${location.search}`).then((response) => response.text()),
  onEvent: (event) => log("browser-events", JSON.stringify(event, null, 1)),
  theme: theme(),
  bare: true,
});
controls.addEventListener("change", () => dashboard.setTheme(theme()));
