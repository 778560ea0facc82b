startMonths();
startPrices();
startCalendar();
await Promise.all([startStays(), startCharts()]);
document.body.dataset.ready = "true";
