// The grid of open stays, and why the chosen one is open or closed.
const STATES = [
  { kind: "open", words: "open" },
  { kind: "closed", words: "closed, earns too little", mark: "×" },
  { kind: "full", words: "closed, no room left", mark: "■" },
];
const grid = { first: 0, arrival: 0, length: 1, segment: 0, room: 0 };
const lengths = range(data.maxNights, 1);
let stays;

const stayAt = (arrival, length, segment = grid.segment) =>
  ((grid.room * horizon + arrival) * data.maxNights + length - 1) * data.segments.length + segment;
const closedLength = (arrival, segment) =>
  lengths.find((length) => stays.state[stayAt(arrival, length, segment)]);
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
      `${dayMonth(firstDay + arrivals[0])} to ${fullDate(firstDay + arrivals.at(-1)).slice(4)} `,
      element("span", {}, `· ${closed.length} of ${horizon} arrival days have a closed stay`),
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

function explainStay() {
  const at = stayAt(grid.arrival, grid.length);
  const [state, hurdle] = [STATES[stays.state[at]].kind, stays.hurdle[at]];
  const revenue = stays.rate[at] * grid.length;
  const cash = (value) => money(value, Math.abs(revenue - hurdle) < 2 ? 2 : 0);
  const kind = data.roomTypeNights[grid.room];
  const used = range(grid.length, grid.arrival).filter((night) => night < horizon);
  const isFull = (night) => [nights, kind].some((x) => x.on_books[night] >= x.sell_limit[night]);
  const full = used.filter(isFull).map((night) => shortDate(firstDay + night));
  const contract = data.neverClose.includes(data.segments[grid.segment]);
  const beyond = hurdle - sum(used.map((night) => kind.bid_price[night]));

  const earns = `At its usual ${cash(stays.rate[at])} a night, this stay earns ${cash(revenue)}`;
  const worth = `${grid.length > 1 ? "its nights are" : "its night is"} worth ${cash(hurdle)}`;
  const mayGo = `It may sell ${plural(stays.limit[at], "more room")} before the next plan.`;
  let reason = `${earns}, and ${worth} to other guests. ${mayGo}`;
  if (state === "full") {
    const where = full.length > 3 ? `${full.length} of its nights` : full.join(", ");
    reason = `The books are at the sell limit on ${where || "one of its nights"}. `;
    reason += "No rate opens it until a booking cancels.";
  } else if (state === "closed") {
    reason = `${earns}, but ${worth} to guests still to come. `;
    reason += `It is worth taking from ${money(Math.ceil(hurdle / grid.length))} a night.`;
  } else if (contract) {
    reason = `${earns}. This segment is never closed on price. ${mayGo}`;
  } else if (hurdle < 0.5) {
    reason = `${earns}, and takes no room that another guest is likely to want. ${mayGo}`;
  }

  const priced = (night) =>
    row(shortDate(firstDay + night) + (isFull(night) ? " ■ full" : ""), cash(kind.bid_price[night]));
  const labels = [byId("stay-segment"), byId("stay-room")]
    .filter((select) => !select.parentNode.hidden)
    .map((select) => tag(select.selectedOptions[0].text));
  refill(
    byId("why"),
    element("h3", {}, `${shortDate(firstDay + grid.arrival)}, ${plural(grid.length, "night")}`),
    element("p", { class: "tags" }, state === "open" ? tag("Open") : tag("Closed", "alert"), labels),
    element("p", {}, reason),
    list(
      used.map(priced),
      used.length < grid.length && !contract && row("Nights past the plan", cash(Math.max(0, beyond))),
      row(contract ? "Hurdle, waived" : "Bid prices added up", cash(hurdle), "total"),
      row("Usual revenue", cash(revenue), "total"),
    ),
  );
}

async function startStays() {
  const bytes = Uint8Array.from(atob(data.stays), (character) => character.charCodeAt(0));
  const text = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  stays = await new Response(text).json();

  byId("stay-segment").onchange = (event) => ((grid.segment = +event.target.value), chooseStay());
  byId("stay-room").onchange = (event) => ((grid.room = +event.target.value), chooseStay());
  const turn = (days) => chooseStay(grid.arrival + days, grid.length, grid.first + days);
  byId("stay-back").onclick = () => turn(-arrivalsShown());
  byId("stay-on").onclick = () => turn(arrivalsShown());
  byId("grid").onkeydown = (event) => {
    const steps = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
    const step = steps[event.key];
    if (!step) return;
    event.preventDefault();
    chooseStay(grid.arrival + step[0], grid.length + step[1]);
  };
  narrow.addEventListener("change", () => chooseStay());

  // Start on the soonest closure of the largest segment that has one.
  const soonest = data.segments.map((_, segment) =>
    range(horizon).findIndex((arrival) => closedLength(arrival, segment)),
  );
  grid.segment = Math.max(0, soonest.findIndex((arrival) => arrival >= 0));
  byId("stay-segment").value = grid.segment;
  byId("stay-room").value = grid.room;
  showArrival(Math.max(0, soonest[grid.segment]));
}
