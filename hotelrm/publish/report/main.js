// A nightly job that fails leaves its last page in place, which must not pass for today's.
const age = Math.floor((Date.now() - Date.parse(byId("age").dataset.made)) / DAY);
if (age >= 2) {
  byId("age").textContent = `This plan was made ${age} days ago. Look for a newer one before acting on it.`;
  byId("age").hidden = false;
}

startCalendar();
await Promise.all([startStays(), startCharts()]);
document.body.dataset.ready = "true";
