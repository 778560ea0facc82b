// The calendar, and the panel of the chosen night. A night is its place in the horizon.
const monthOf = (night) => {
  const [first, date] = [dateOf(firstDay), dateOf(firstDay + night)];
  const years = date.getUTCFullYear() - first.getUTCFullYear();
  return 12 * years + date.getUTCMonth() - first.getUTCMonth();
};
const months = range(monthOf(horizon - 1) + 1, 0).map(() => []);
for (const night of range(horizon)) months[monthOf(night)].push(night);

const calendar = { night: 0, month: 0, byBid: false };
const topBid = Math.max(...nights.bid_price);
const total = (column, span) => sum(span.map((night) => nights[column][night]));
const occupancy = (span) => total("expected_occupied", span) / (total("rooms", span) || 1);
const meanBid = (span) => total("bid_price", span) / span.length;

function shade(span) {
  const steps = calendar.byBid
    ? [0.02, 0.2, 0.4, 0.6, 0.8].filter((step) => meanBid(span) > step * topBid)
    : [0.4, 0.6, 0.75, 0.88, 0.96].filter((step) => occupancy(span) >= step);
  return `s${steps.length}`;
}

function dayCell(day) {
  const night = day - firstDay;
  const date = element("span", {}, dateOf(day).getUTCDate());
  if (night < 0 || night >= horizon) return element("span", { class: "day" }, date);
  const marks = [nights.event[night] && "◆", nights.walks[night] && "!", nights.fills[night] && "▲"];
  date.append(element("i", {}, marks));
  const share = nights.rooms[night] ? percent(occupancy([night])) : "shut";
  const bid = nights.bid_price[night];
  return element(
    "button",
    {
      class: `day ${shade([night])}`,
      "aria-label": `${fullDate(day)}: ${share}, bid price ${money(bid)}`,
      "aria-pressed": night === calendar.night,
      onclick: () => (chooseNight(night), reveal("night")),
    },
    date,
    element("b", {}, share),
    element("span", {}, bid >= 0.5 && nights.rooms[night] ? shortMoney(bid) : "–"),
  );
}

function monthGrid(span) {
  const date = dateOf(firstDay + span[0]);
  const [year, month] = [date.getUTCFullYear(), date.getUTCMonth()];
  const [start, end] = [Date.UTC(year, month, 1) / DAY, Date.UTC(year, month + 1, 1) / DAY];
  const sinceMonday = (dateOf(start).getUTCDay() + 6) % 7;
  return element(
    "div",
    { class: "month" },
    element("h3", {}, `${monthName(start, "long")} ${year}`),
    range(7, start - sinceMonday).map((day) => element("small", {}, weekday(day))),
    range(sinceMonday).map(() => element("span", {})),
    range(end - start, start).map(dayCell),
  );
}

const monthsShown = () => Math.min(narrow.matches ? 1 : 2, months.length);

function drawCalendar(month = calendar.month) {
  const count = monthsShown();
  const first = (calendar.month = clamp(month, 0, months.length - count));
  const chips = months.map((span, index) =>
    element(
      "button",
      { "aria-pressed": index >= first && index < first + count, onclick: () => drawCalendar(index) },
      monthName(firstDay + span[0]),
      element(
        "b",
        { class: shade(span) },
        calendar.byBid ? shortMoney(meanBid(span)) : percent(occupancy(span)),
      ),
    ),
  );
  refill(byId("year"), chips);
  byId("year").scrollLeft = chips[first].offsetLeft - byId("year").clientWidth / 2;
  refill(byId("months"), months.slice(first, first + count).map(monthGrid));
  byId("month-back").disabled = first === 0;
  byId("month-on").disabled = first + count === months.length;
  byId("shade-low").textContent = calendar.byBid ? money(0) : "under 40%";
  byId("shade-high").textContent = calendar.byBid ? money(topBid) : "full";
}

function nightFacts(night) {
  const at = (column) => nights[column][night];
  return [
    ["Forecast", `${number(at("expected_occupied"))} of ${plural(at("rooms"), "room")}`],
    ["Its range", `${number(at("occupied_p10"))} to ${number(at("occupied_p90"))}`],
    ["On the books", number(at("on_books"))],
    at("on_books_last_year") !== null && ["This time last year", number(at("on_books_last_year"))],
    ["Sell limit", number(at("sell_limit"))],
    ["Bid price", money(at("bid_price"))],
  ].filter(Boolean);
}

function chooseNight(night) {
  calendar.night = night;
  const month = monthOf(night);
  const inSight = month >= calendar.month && month < calendar.month + monthsShown();
  drawCalendar(inSight ? calendar.month : month);
  const at = (column) => nights[column][night];
  const tags = present([
    at("fills") && tag("▲ Likely to fill"),
    at("walks") && tag("! Walk risk", "alert"),
    at("event") && tag(`◆ ${at("event")}`),
  ]);
  const seeStays = () => (showArrival(night), byId("stays").scrollIntoView());
  refill(
    byId("night"),
    element("h3", {}, fullDate(firstDay + night)),
    tags.length > 0 && element("p", { class: "tags" }, tags),
    list(
      nightFacts(night).map((fact) => row(...fact)),
      row("Demand, with no limit", number(at("expected_demand"))),
      row("Chance to fill", percent(at("fill_probability"))),
      row("Chance of a walk", percent(at("walk_probability"))),
      row("Forecast revenue", money(at("expected_revenue"))),
    ),
    element("div", { class: "choice" }, element("button", { onclick: seeStays }, "See its stays")),
  );
}

function startCalendar() {
  onChoice("shade", (_, place) => ((calendar.byBid = place === 1), drawCalendar()));
  byId("month-back").onclick = () => drawCalendar(calendar.month - 1);
  byId("month-on").onclick = () => drawCalendar(calendar.month + 1);
  for (const link of document.querySelectorAll("[data-night]")) {
    link.onclick = () => chooseNight(link.dataset.night - firstDay);
  }
  narrow.addEventListener("change", () => drawCalendar());
  chooseNight(Math.max(0, nights.fills.slice(0, months[0].length).indexOf(true)));
}
