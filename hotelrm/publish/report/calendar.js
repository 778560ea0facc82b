// The calendar, and the panel of the chosen night. A night is its place in the horizon.
const monthOf = (night) => {
  const [first, date] = [dateOf(firstDay), dateOf(firstDay + night)];
  const years = date.getUTCFullYear() - first.getUTCFullYear();
  return 12 * years + date.getUTCMonth() - first.getUTCMonth();
};
const months = range(monthOf(horizon - 1) + 1, 0).map(() => []);
for (const night of range(horizon)) months[monthOf(night)].push(night);

const calendar = { night: 0, month: 0, scale: null };
let prices = data.prices?.types[0];
const total = (column, span) => sum(span.map((night) => nights[column][night]));
const occupancy = (span) => total("expected_occupied", span) / (total("rooms", span) || 1);

// An amount of money that the nights may be shaded by, in place of their occupancy.
const scaleOf = (values) => ({
  low: Math.min(...values),
  high: Math.max(...values),
  mean: (span) => sum(span.map((night) => values[night])) / span.length,
});
const scales = [null, scaleOf(nights.bid_price), prices && scaleOf(prices.price)];
const exactly = (amount) => money(amount, Number.isInteger(amount) ? 0 : 2);

function shade(span) {
  const { low, high, mean } = calendar.scale ?? {};
  const steps = calendar.scale
    ? [0.02, 0.2, 0.4, 0.6, 0.8].filter((step) => mean(span) > low + step * (high - low) + 1e-6)
    : data.shades.filter((step) => occupancy(span) >= step);
  return `s${steps.length}`;
}

function amountOf(night) {
  if (prices && calendar.scale !== scales[1]) {
    const arrow = element("small", {}, ["↓", "", "↑"][prices.move[night] + 1]);
    return element("span", { class: "price" }, arrow, shortMoney(prices.price[night]));
  }
  const bid = nights.bid_price[night];
  return element("span", { class: "bid" }, bid >= 0.5 && nights.rooms[night] ? shortMoney(bid) : "–");
}

// Of all the cells, the Tab key stops only at that of the night `stop`.
function dayCell(night, stop) {
  const day = firstDay + night;
  const date = dateOf(day).getUTCDate();
  if (night < 0 || night >= horizon) return element("span", { class: "day" }, date);
  const at = (column) => nights[column][night];
  const marks = [at("override") && "✎", at("event") && "◆", at("walks") && "!", at("fills") && "▲"];
  const share = at("rooms") ? percent(occupancy([night])) : "shut";
  const price = prices ? `, price ${exactly(prices.price[night])}` : "";
  return element(
    "button",
    {
      class: `day ${shade([night])}`,
      "aria-label": `${fullDate(day)}: ${share}${price}, bid price ${money(at("bid_price"))}`,
      "aria-pressed": night === calendar.night,
      tabindex: night === stop ? 0 : -1,
      onclick: () => (chooseNight(night), reveal("night")),
    },
    element(
      "span",
      { class: "date" },
      date === 1 ? element("strong", {}, dayMonth(day)) : date,
      element("em", {}, at("event")),
      element("i", {}, marks),
    ),
    element("b", {}, share),
    amountOf(night),
    element("span", { class: "books" }, `${number(at("on_books"))} on the books`),
  );
}

// Six weeks from the Monday before a month's first planned night: they hold all of any month.
function weeksOf(month) {
  const first = months[month][0];
  const monday = first - ((dateOf(firstDay + first).getUTCDay() + 6) % 7);
  return range(7 * Math.min(6, Math.ceil((horizon - monday) / 7)), monday);
}

function drawCalendar(month = calendar.month) {
  calendar.month = month;
  const chips = months.map((span, index) =>
    element(
      "button",
      { "aria-pressed": index === month, onclick: () => drawCalendar(index) },
      monthName(firstDay + span[0]),
      element(
        "b",
        { class: shade(span) },
        calendar.scale ? shortMoney(calendar.scale.mean(span)) : percent(occupancy(span)),
      ),
    ),
  );
  refill(byId("year"), chips);
  byId("year").scrollLeft = chips[month].offsetLeft - byId("year").clientWidth / 2;
  const shown = weeksOf(month);
  const [first, last] = [shown[0], shown.at(-1)].map((x) => firstDay + clamp(x, 0, horizon - 1));
  refill(
    byId("weeks"),
    element("h3", {}, dateSpan(first, last)),
    shown.slice(0, 7).map((night) => element("small", {}, weekday(firstDay + night))),
    shown.map((night) => dayCell(night, shown.includes(calendar.night) ? calendar.night : months[month][0])),
  );
  byId("month-back").disabled = month === 0;
  byId("month-on").disabled = month === months.length - 1;
  const { scale } = calendar;
  byId("shade-low").textContent = scale ? money(scale.low) : `under ${percent(data.shades[0])}`;
  byId("shade-high").textContent = scale ? money(scale.high) : "full";
}

function roomTypeFacts(night) {
  const cells = (kind, ...values) => values.map((value) => element(kind, {}, value));
  return list(
    element("tr", {}, cells("th", "Room type", "Books", "Limit", "Bid", ...(prices ? ["Price"] : []))),
    data.roomTypeNights.map((kind, index) =>
      element(
        "tr",
        {},
        cells("th", data.roomTypes[index]),
        cells("td", number(kind.on_books[night]), number(kind.sell_limit[night])),
        cells("td", money(kind.bid_price[night])),
        prices && cells("td", exactly(data.prices.types[index].price[night])),
      ),
    ),
  );
}

function priceFacts(night) {
  const at = (column) => prices[column][night];
  const kind = byId("price-room")?.selectedOptions[0].text;
  return [
    list(
      row(kind ? `Price to post, ${kind}` : "Price to post", exactly(at("price")), "total"),
      at("posted") !== null && row("Posted now", exactly(at("posted"))),
      at("own") !== at("posted") && row("Your own price", money(at("own"))),
    ),
    element("p", { class: "note" }, data.prices.reasons[at("reason")]),
  ];
}

function nightFacts(night) {
  const at = (column) => nights[column][night];
  return [
    ["Forecast", `${number(at("expected_occupied"))} of ${plural(at("rooms"), "room")}`],
    ["Likely range", `${number(at("occupied_p10"))} to ${number(at("occupied_p90"))}`],
    ["On the books", number(at("on_books"))],
    at("blocked") > 0 && ["Held for groups", number(at("blocked"))],
    at("on_books_last_year") !== null && ["This time last year", number(at("on_books_last_year"))],
    ["Sell limit", number(at("sell_limit")) + (at("sell_limit_capped") ? ", capped" : "")],
    ["Bid price", money(at("bid_price"))],
  ].filter(Boolean);
}

// Demand, the chance to fill and the forecast answer different questions, so they may seem at odds.
function demandNotes(night) {
  const at = (column) => nights[column][night];
  const empty = Math.round(at("rooms") - at("expected_occupied"));
  return present([
    "Total demand is all who would stay if the hotel had no limit, those booked included.",
    prices && "It is at the price to post, while the price's reason gives it at your own price.",
    at("fills") && empty > 0 &&
      `The forecast is ${plural(empty, "room")} short of full because it is an average. Demand may be weak, ` +
        "guests cancel too late to resell, and some stays are refused for another night's sake.",
  ]).join(" ");
}

function chooseRoom(room) {
  byId("price-room").value = room;
  prices = data.prices.types[room];
  const byPrice = calendar.scale === scales[2];
  scales[2] = scaleOf(prices.price);
  if (byPrice) calendar.scale = scales[2];
}

function chooseNight(night) {
  calendar.night = night;
  drawCalendar(weeksOf(calendar.month).includes(night) ? calendar.month : monthOf(night));
  const at = (column) => nights[column][night];
  const tags = present([
    at("fills") && tag("▲ Likely to fill"),
    at("walks") && tag("! Walk risk", "alert"),
    prices?.flag[night] && tag(`⚑ Price: ${prices.flag[night]}`, "alert"),
    at("sell_limit_capped") && tag("⚑ Overbooking is at your maximum", "alert"),
    data.market?.alert[night] && tag(`≈ Market: ${data.market.alert[night]}`, "alert"),
    at("override") && tag(`✎ Override: ${at("override")}`),
    at("event") && tag(`◆ ${at("event")}`),
  ]);
  const seeStays = () => {
    showArrival(night);
    byId("stays").scrollIntoView();
    byId("grid").querySelector('[aria-pressed="true"]').focus({ preventScroll: true });
  };
  refill(
    byId("night"),
    element("h3", {}, fullDate(firstDay + night)),
    tags.length > 0 && element("p", { class: "tags" }, tags),
    prices && priceFacts(night),
    list(
      rivalPrices(night) && row("Rivals", rivalPrices(night)),
      data.market?.sold_out[night] > 0 && row("Rivals sold out", number(data.market.sold_out[night])),
      nightFacts(night).map((fact) => row(...fact)),
      row("Total demand", number(at("expected_demand"))),
      row("Chance that demand fills it", percent(at("fill_probability"))),
      row("Chance of a walk", percent(at("walk_probability"))),
      row("Forecast revenue", money(at("expected_revenue"))),
    ),
    at("rooms") > 0 && element("p", { class: "note" }, demandNotes(night)),
    data.roomTypes.length > 1 && roomTypeFacts(night),
    element("div", { class: "choice" }, element("button", { onclick: seeStays }, "See its stays")),
  );
}

function startCalendar() {
  onChoice("shade", (_, place) => ((calendar.scale = scales[place]), drawCalendar()));
  byId("month-back").onclick = () => drawCalendar(calendar.month - 1);
  byId("month-on").onclick = () => drawCalendar(calendar.month + 1);
  byId("price-room")?.addEventListener("change", (event) => {
    chooseRoom(+event.target.value);
    chooseNight(calendar.night);
  });
  onArrows("weeks", (across, down) => {
    const from = weeksOf(calendar.month).includes(calendar.night) ? calendar.night : months[calendar.month][0];
    chooseNight(clamp(from + across + 7 * down, 0, horizon - 1));
  });
  document.addEventListener("click", (event) => {
    const link = event.target.closest("[data-night]");
    if (!link) return;
    event.preventDefault();
    if (byId("price-room") && "room" in link.dataset) chooseRoom(data.roomTypes.indexOf(link.dataset.room));
    chooseNight(clamp(link.dataset.night - firstDay, 0, horizon - 1));
    byId("weeks").querySelector('[aria-pressed="true"]').focus({ preventScroll: true });
    byId(narrow.matches ? "night" : "calendar").scrollIntoView();
    reveal("night");
  });
  chooseNight(weeksOf(0).find((night) => nights.fills[night]) ?? 0);
}
