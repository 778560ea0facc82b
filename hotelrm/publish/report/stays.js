// The grid of open stays, and why the chosen one is open or closed.
const STATES = [
  { kind: "open", words: "open" },
  { kind: "closed", words: "closed, earns too little", mark: "×" },
  { kind: "full", words: "closed, no room left", mark: "■" },
  { kind: "overridden", words: "closed by your override", mark: "✎" },
];
const grid = { first: 0, arrival: 0, length: 1, segment: 0, room: 0 };
const lengths = range(data.maxNights, 1);
let stays;

const stayAt = (arrival, length, segment = grid.segment) =>
  ((grid.room * horizon + arrival) * data.maxNights + length - 1) * data.segments.length + segment;
const closedLength = (arrival, segment, states = [1, 2, 3]) =>
  lengths.find((length) => states.includes(stays.state[stayAt(arrival, length, segment)]));
const arrivalsShown = () => Math.min(narrow.matches ? 7 : 21, horizon);

function stayCell(arrival, length) {
  const at = stayAt(arrival, length);
  const state = STATES[stays.state[at]];
  const chosen = arrival === grid.arrival && length === grid.length;
  const attributes = {
    class: `stay ${state.kind}`,
    tabindex: chosen ? 0 : -1,
    "aria-label": `${shortDate(firstDay + arrival)}, ${plural(length, "night")}: ${state.words}`,
    "aria-pressed": chosen,
    onclick: () => (chooseStay(arrival, length), reveal("why")),
  };
  return element("td", {}, element("button", attributes, state.mark ?? stays.limit[at]));
}

// The restriction to post for an arrival day.
function ruleCell(arrival) {
  const at = (grid.room * horizon + arrival) * data.segments.length + grid.segment;
  const [least, most] = [stays.min_stay[at], stays.max_stay[at]];
  let rule = [least > 1 && `min ${least}`, most && `max ${most}`];
  if (stays.closed_to_arrival[at]) rule = ["CTA"];
  if (stays.stop_sell[at]) rule = ["stop"];
  const parts = present(rule).map((part) => element("span", {}, part));
  return element("td", {}, parts.length ? parts : "–");
}

function arrivalHeading(arrival) {
  const day = firstDay + arrival;
  const attributes = { scope: "col", class: dateOf(day).getUTCDay() % 6 ? "" : "weekend" };
  return element("th", attributes, weekday(day), element("b", {}, dateOf(day).getUTCDate()));
}

function chooseStay(arrival = grid.arrival, length = grid.length, first = grid.first) {
  const count = arrivalsShown();
  grid.arrival = clamp(arrival, 0, horizon - 1);
  grid.length = clamp(length, 1, data.maxNights);
  grid.first = clamp(clamp(first, grid.arrival - count + 1, grid.arrival), 0, horizon - count);
  const arrivals = range(count, grid.first);
  const closed = range(horizon).filter((day) => closedLength(day));
  refill(
    byId("grid"),
    element(
      "caption",
      {},
      dateSpan(firstDay + arrivals[0], firstDay + arrivals.at(-1)),
      element("span", {}, `${closed.length} of ${horizon} arrival days have a closed stay`),
    ),
    element("tr", {}, element("th", {}, "Nights"), arrivals.map(arrivalHeading)),
    lengths.map((length) =>
      element(
        "tr",
        {},
        element("th", { scope: "row" }, length),
        arrivals.map((arrival) => stayCell(arrival, length)),
      ),
    ),
    element("tr", { class: "rules" }, element("th", { scope: "row" }, "Rule"), arrivals.map(ruleCell)),
  );
  byId("stay-back").disabled = grid.first === 0;
  byId("stay-on").disabled = grid.first + count === horizon;
  byId("next-closed").disabled = closed.length === 0;
  byId("next-closed").onclick = () => {
    // The next stretch of closures, rather than the next day of this one.
    const starts = closed.filter((day) => !closed.includes(day - 1));
    showArrival(starts.find((day) => day > grid.arrival) ?? starts[0]);
  };
  explainStay();
}

function showArrival(arrival) {
  const inSight = arrival >= grid.first && arrival < grid.first + arrivalsShown();
  chooseStay(arrival, closedLength(arrival) ?? 1, inSight ? grid.first : arrival - 2);
}

// Why a stay has no room left, and what it would take to open it.
function noRoom(used, kind) {
  const named = (some) =>
    some.length > 3 ? `${some.length} of its nights` : some.map((night) => shortDate(firstDay + night)).join(", ");
  const shut = used.filter((night) => !nights.rooms[night]);
  if (shut.length) return `The hotel is shut on ${named(shut)}.`;
  const over = (night) => Math.max(...[nights, kind].map((x) => x.on_books[night] - x.sell_limit[night]));
  const full = used.filter((night) => over(night) >= 0);
  if (!full.length) return "There is no room left on a night of this stay that lies past the plan's last.";
  const unsold = full.filter((night) => !kind.sell_limit[night] && !kind.on_books[night]);
  if (unsold.length) return `No room may be sold on ${named(unsold)}: the sell limit is 0.`;
  const needed = Math.max(...full.map(over)) + 1;
  const cancelled = `${plural(needed, "room")} ${needed === 1 ? "is" : "are"} cancelled`;
  return `The books are ${needed === 1 ? "at" : "over"} the sell limit on ${named(full)}. No rate opens it until ${cancelled}.`;
}

function explainStay() {
  const at = stayAt(grid.arrival, grid.length);
  const [state, hurdle] = [STATES[stays.state[at]].kind, stays.hurdle[at]];
  const revenue = stays.rate[at] * grid.length;
  const cash = (value) => money(value, Math.abs(revenue - hurdle) < 2 ? 2 : 0);
  const kind = data.roomTypeNights[grid.room];
  const used = range(grid.length, grid.arrival).filter((night) => night < horizon);
  const isFull = (night) => [nights, kind].some((x) => x.on_books[night] >= x.sell_limit[night]);
  const segment = data.segments[grid.segment];
  const contract = data.neverClose.includes(segment);
  const overruled = state === "open" ? revenue < hurdle - 0.01 : revenue > hurdle + 0.01;
  const bids = sum(used.map((night) => kind.bid_price[night]));
  const pastPlan = used.length < grid.length;
  // A weight or a commission makes what the guest must pay differ from what the rooms are worth.
  const causes = present([data.hasWeights && "weight", data.hasTerms.includes(segment) && "commission or other margin"]);
  const adjusted = !contract && causes.length > 0 && Math.abs(hurdle - bids) > 0.01 * grid.length + 0.01;

  const usual = `At its usual ${grid.length > 1 ? `${cash(stays.rate[at])} a night` : "rate"}`;
  const earns = `${usual}, this stay earns ${cash(revenue)}`;
  const worth = (whom) =>
    adjusted
      ? `it must earn ${cash(hurdle)}: its bid price${grid.length > 1 ? "s" : ""}, after its ${causes.join(", ")}`
      : `${grid.length > 1 ? "its nights are" : "its night is"} worth ${cash(hurdle)} to ${whom}`;
  const mayGo = `It may sell ${plural(stays.limit[at], "more room")} before the next plan.`;
  let reason = `${earns}, and ${worth("other guests")}. ${mayGo}`;
  if (state === "full") {
    reason = noRoom(used, kind);
  } else if (state === "overridden") {
    const overrides = new Set(present(used.map((night) => nights.override[night])));
    reason = `Your override closes it: ${[...overrides].join("; ")}.`;
  } else if (overruled) {
    reason = `${earns}, and ${worth("guests still to come")}. `;
    reason += `The weight that the settings give it ${state === "open" ? "keeps it open" : "closes it"}.`;
    if (state === "open") reason += ` ${mayGo}`;
  } else if (state === "closed") {
    reason = `${earns}, but ${worth("guests still to come")}. `;
    reason += `It is worth taking from ${money(Math.ceil(hurdle / grid.length))} a night.`;
  } else if (contract) {
    reason = `${earns}. This segment is never closed on price. ${mayGo}`;
  } else if (hurdle < 0.5 && !adjusted) {
    reason = `${earns}, and takes no room that another guest is likely to want. ${mayGo}`;
  }

  const priced = (night) =>
    row(shortDate(firstDay + night) + (isFull(night) ? " ■ full" : ""), cash(kind.bid_price[night]));
  const bar = (label, value, kind) =>
    element(
      "p",
      { class: `weigh ${kind}` },
      label,
      element("b", {}, cash(value)),
      element("i", { style: `width: ${(100 * value) / (Math.max(revenue, hurdle, bids) || 1)}%` }),
    );
  const labels = [byId("stay-segment"), byId("stay-room")]
    .filter((select) => !select.parentNode.hidden)
    .map((select) => tag(select.selectedOptions[0].text));
  const bidLabel = grid.length > 1 ? "Bid prices added up" : "Bid price";
  refill(
    byId("why"),
    element("h3", {}, `${shortDate(firstDay + grid.arrival)}, ${plural(grid.length, "night")}`),
    element("p", { class: "tags" }, state === "open" ? tag("Open") : tag("Closed", "alert"), labels),
    element("p", {}, reason),
    bar("Usual revenue", revenue, "earns"),
    bar(contract ? "Hurdle, waived" : adjusted ? "Hurdle: the least to take" : bidLabel, hurdle, "costs"),
    adjusted && !pastPlan && bar(bidLabel, bids, "costs"),
    grid.length > 1 &&
      list(
        used.map(priced),
        pastPlan && !contract && !adjusted && row("Nights past the plan", cash(Math.max(0, hurdle - bids))),
      ),
    data.segments.length > 1 && bySegment(),
    stays.class_from && byClass(),
  );
}

function byClass() {
  const at = (grid.room * horizon + grid.arrival) * data.maxNights + grid.length - 1;
  const starts = stays.class_from[at];
  const name = (place) =>
    starts.length === 1 ? "Any rate" : place ? `From ${money(starts[place])}` : `Under ${money(starts[1])}`;
  const headings = ["By rate a night", "Rooms it may sell"].map((text) => element("th", {}, text));
  const limits = stays.class_limit[at].map((limit, place) => row(name(place), limit ? number(limit) : "closed"));
  return list(element("tr", {}, headings), limits.reverse());
}

function bySegment() {
  const line = (option, segment) => {
    const at = stayAt(grid.arrival, grid.length, segment);
    return element(
      "tr",
      { class: segment === grid.segment ? "total" : "" },
      element("th", {}, element("button", { onclick: () => chooseSegment(segment) }, option.text)),
      element("td", {}, money(stays.rate[at] * grid.length)),
      element("td", {}, stays.state[at] ? tag("Closed", "alert") : tag("Open")),
    );
  };
  const headings = ["The same stay for", "Earns", ""].map((text) => element("th", {}, text));
  return list(element("tr", {}, headings), [...byId("stay-segment").options].map(line));
}

function chooseSegment(segment) {
  byId("stay-segment").value = grid.segment = segment;
  chooseStay();
}

async function startStays() {
  const bytes = Uint8Array.from(atob(data.stays), (character) => character.charCodeAt(0));
  const text = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  stays = await new Response(text).json();

  byId("stay-segment").onchange = (event) => chooseSegment(+event.target.value);
  byId("stay-room").onchange = (event) => ((grid.room = +event.target.value), chooseStay());
  const turn = (days) => chooseStay(grid.arrival + days, grid.length, grid.first + days);
  byId("stay-back").onclick = () => turn(-arrivalsShown());
  byId("stay-on").onclick = () => turn(arrivalsShown());
  onArrows("grid", (across, down) => chooseStay(grid.arrival + across, grid.length + down));
  narrow.addEventListener("change", () => chooseStay());

  // Start on the largest segment that has a closure, and on one by price if that is in sight.
  const soonest = (segment, states) =>
    range(horizon).find((arrival) => closedLength(arrival, segment, states));
  grid.segment = range(data.segments.length).find((segment) => soonest(segment) >= 0) ?? 0;
  byId("stay-segment").value = grid.segment;
  byId("stay-room").value = grid.room;
  showArrival(soonest(grid.segment) ?? 0);
  const byPrice = soonest(grid.segment, [1]);
  if (byPrice < grid.first + arrivalsShown()) chooseStay(byPrice, closedLength(byPrice, grid.segment, [1]));
}
