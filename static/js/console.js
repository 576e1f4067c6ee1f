// "/" moves to the search box, unless it is being typed into a field.
document.addEventListener("keydown", (event) => {
  const box = document.getElementById("q");
  const isTyping = event.target.closest("input, textarea, select");
  if (event.key !== "/" || event.ctrlKey || event.metaKey || isTyping || !box) return;
  event.preventDefault();
  box.focus();
  box.select();
});

document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-untick]");
  if (!button) return;
  for (const box of button.form.querySelectorAll(`[name="${button.dataset.untick}"]`)) box.checked = false;
  button.form.dispatchEvent(new Event("change"));
});
