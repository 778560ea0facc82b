// The changes of price in date order. The page itself lists the largest, in order of effect.
function changeItem(night, room) {
  const at = (column) => data.prices.types[room][column][night];
  const before = at("posted") ?? at("own");
  const [up, { digits }] = [at("price") > before, data.prices];
  const share = `${up ? "+" : "−"}${percent(Math.abs(at("price") / before - 1))}`;
  const cell = (kind, ...children) => element("span", { class: kind }, ...children);
  const link = element(
    "a",
    { href: "#calendar", "data-night": firstDay + night, "data-room": data.roomTypes[room] },
    cell("when", shortDate(firstDay + night), data.roomTypes.length > 1 && element("small", {}, data.roomTypes[room])),
    cell(
      "move",
      `${money(before, digits)} → `,
      element("b", {}, money(at("price"), digits)),
      element("i", { class: up ? "up" : "down" }, share),
      rivalPrices(night) && element("small", {}, `Rivals ${rivalPrices(night)}`),
    ),
    cell("reason", at("flag") && [tag(`⚑ ${at("flag")}`, "alert"), " "], data.prices.reasons[at("reason")]),
    cell("effect", (at("effect") >= 0.5 ? "+" : at("effect") <= -0.5 ? "−" : "") + money(Math.abs(at("effect")))),
  );
  return element("li", {}, link);
}

function startPrices() {
  if (!byId("order")) return;
  const changed = (night) => range(data.prices.types.length).filter((room) => data.prices.types[room].move[night]);
  onChoice("order", (_, byDate) => {
    byId("by-effect").hidden = byDate;
    byId("by-date").hidden = !byDate;
    if (!byDate) return;
    refill(byId("by-date"), range(horizon).flatMap((night) => changed(night).map((room) => changeItem(night, room))));
  });
}
