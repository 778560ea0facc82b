// The month whose details and segments are shown.
function startMonths() {
  if (!byId("months")) return;
  const buttons = [...byId("month-table").querySelectorAll("button")];
  for (const node of document.querySelectorAll("[data-month]")) {
    node.onclick = () => {
      const chosen = +node.dataset.month;
      buttons.forEach((button, month) => button.setAttribute("aria-pressed", month === chosen));
      [...byId("month-details").children].forEach((pair, month) => (pair.hidden = month !== chosen));
      reveal("month-details");
    };
  }
}
