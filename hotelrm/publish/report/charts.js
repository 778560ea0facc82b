// The charts, drawn by BokehJS. No label of the hotel's reaches it: it would read "$$" as TeX.
const style = getComputedStyle(document.body);
const [INK, MUTED, LINE, BLUE, MID, AMBER] = ["ink", "muted", "line", "blue", "mid", "amber"].map(
  (name) => style.getPropertyValue(`--${name}`).trim(),
);
Bokeh.logger.set_level("warn");

const LAWS = { observed: "Observed", empirical: "Observed, smoothed", geometric: "Geometric curve" };
const field = (name) => ({ field: name });
const times = (days) => days.map((day) => day * DAY);
const gaps = (values) => values.map((value) => value ?? NaN);
const timeRange = (first, last, pad = 0.6) => ({ start: (first - pad) * DAY, end: (last + pad) * DAY });

// A chart whose marks share one source, with an `x` column. `facts(i)` gives a point's tooltip.
function chart(id, { dates = true, format = "0,0", facts }) {
  const source = new Bokeh.ColumnDataSource();
  // Under the pointer, Bokeh would drop the lines that share the source of what is pointed at.
  const pointed = new Bokeh.ColumnDataSource();
  const figure = Bokeh.Plotting.figure({
    x_axis_type: dates ? "datetime" : "linear",
    x_range: [0, 1],
    y_range: [0, 1],
    tools: [],
    toolbar_location: null,
    sizing_mode: "stretch_both",
    outline_line_color: null,
    min_border_left: 42,
    min_border_right: 14,
    context_menu: null,
  });
  for (const axis of [...figure.xaxes, ...figure.yaxes]) {
    axis.setv({
      axis_line_color: null,
      major_tick_line_color: null,
      minor_tick_line_color: null,
      major_label_text_color: MUTED,
      major_label_text_font: style.fontFamily,
      major_label_text_font_size: "11px",
    });
  }
  figure.xgrid.grid_line_color = null;
  figure.ygrid.grid_line_color = LINE;
  figure.yaxes[0].formatter = new Bokeh.NumeralTickFormatter({ format });
  figure.yaxes[0].ticker.setv({ desired_num_ticks: 4, min_interval: format === "0%" ? 0.01 : 1 });
  if (dates) {
    const [day, month] = ["%e %b", narrow.matches ? "%b" : "%b %Y"];
    const formats = { hours: "", days: day, months: month, years: month, context: null };
    figure.xaxes[0].formatter = new Bokeh.DatetimeTickFormatter({ ...formats, boundary_scaling: false });
    figure.xaxes[0].ticker.desired_num_ticks = narrow.matches ? 4 : 8;
  }

  const x = field("x");
  const marks = {
    figure,
    bars: (top, width, color = MID) =>
      figure.vbar({ source, x, top: field(top), width, fill_color: color, line_color: null }),
    line: (y, look) =>
      figure.line({ source, x, y: field(y), line_color: INK, line_width: 2, line_join: "round", ...look }),
    steps: (y, look) => figure.step({ source, x, y: field(y), mode: "center", ...look }),
    dots: (y, look) => figure.scatter({ source, x, y: field(y), line_color: null, ...look }),
    band: (low, high) =>
      figure.varea({ source, x, y1: field(low), y2: field(high), fill_color: INK, fill_alpha: 0.15 }),
    ranges: (low, high, width) =>
      figure.vbar({
        source, x, width, bottom: field(low), top: field(high),
        fill_color: INK, fill_alpha: 0.15, line_color: null,
      }),
    // Shows `columns` over `xRange`, on a scale that fits those named in `scale`.
    fill(columns, xRange, scale) {
      const top = Math.max(0, ...scale.flatMap((name) => columns[name]).filter(Number.isFinite));
      source.data = columns;
      pointed.data = { x: columns.x, top: columns.x.map(() => top * 1.06 || 1) };
      figure.x_range.setv(xRange);
      figure.y_range.setv({ start: 0, end: top * 1.06 || 1 });
    },
    // Unseen bars of full height, one step wide, catch the pointer for the tooltip.
    async show(step) {
      const target = figure.vbar({ source: pointed, x, top: field("top"), width: step, alpha: 0 });
      const tooltips = (_, { index }) => tooltip(...facts(index));
      figure.add_tools(new Bokeh.HoverTool({ renderers: [target], tooltips, point_policy: "follow_mouse" }));
      printAsPicture(id, await Bokeh.Plotting.show(figure, byId(id)));
    },
  };
  return marks;
}

// A chart keeps its width on paper, where a picture of it shrinks to fit.
function printAsPicture(id, view) {
  addEventListener("beforeprint", () => {
    const drawn = view.export("png").canvas;
    const picture = element("canvas", { class: "printed", width: drawn.width, height: drawn.height });
    picture.getContext("2d").drawImage(drawn, 0, 0);
    byId(id).before(picture);
    addEventListener("afterprint", () => picture.remove(), { once: true });
  });
}

// Styled in place, since Bokeh shows it where the page's style sheet does not reach.
function tooltip(title, facts) {
  const line = ([label, value]) =>
    element(
      "div",
      { style: "display: flex; justify-content: space-between; gap: 16px" },
      element("span", { style: `color: ${MUTED}` }, label),
      value,
    );
  const look = `font: 12px/1.5 ${style.fontFamily}; color: ${INK}; white-space: nowrap`;
  return element("div", { style: look }, element("b", {}, title), facts.map(line));
}

function nightCharts() {
  const facts = (night) => [fullDate(firstDay + night), nightFacts(night)];
  const rooms = chart("rooms-chart", { facts });
  const bids = chart("bid-chart", { facts, format: scales[1].high < 10000 ? "0,0" : "0.[0]a" });
  const drawn = ["on_books", "on_books_last_year", "occupied_p90", "sell_limit", "rooms"];
  if (narrow.matches) press(byId("reach").firstElementChild);
  onChoice("reach", (count) => {
    const columns = { x: times(nights.night.slice(0, count)) };
    for (const name of [...drawn, "occupied_p10", "expected_occupied", "bid_price"]) {
      columns[name] = gaps(nights[name].slice(0, count));
    }
    const days = timeRange(firstDay, nights.night[count - 1]);
    rooms.fill(columns, days, drawn);
    bids.fill(columns, days, ["bid_price"]);
  });
  rooms.bars("on_books", 0.8 * DAY);
  rooms.band("occupied_p10", "occupied_p90");
  rooms.steps("rooms", { line_color: MUTED });
  rooms.steps("sell_limit", { line_color: AMBER, line_width: 1.5, line_dash: [4, 2] });
  rooms.dots("on_books_last_year", { fill_color: BLUE, size: narrow.matches ? 2.5 : 4 });
  rooms.line("expected_occupied");
  bids.bars("bid_price", 0.8 * DAY, BLUE);
  bids.figure.yaxes[0].ticker.desired_num_ticks = 3;
  return [rooms.show(DAY), bids.show(DAY)];
}

function lawCharts() {
  let weeks, shares, used, unused;
  const lengthName = (length) => (length > data.maxNights ? `${length}+` : `${length}`);
  const arrivals = chart("arrivals-chart", {
    facts: (i) => [
      `Week from ${fullDate(weeks.arrival[i])}`,
      [["Observed", number(weeks.observed[i])], ["Pattern", number(weeks.fitted[i])]],
    ],
  });
  const stay = chart("lengths-chart", {
    dates: false,
    format: "0%",
    facts: (i) => [
      `Nights: ${lengthName(shares.nights[i])}`,
      ["observed", used, unused].map((law) => [LAWS[law], `${number(100 * shares[law][i], 1)}%`]),
    ],
  });
  const longer = data.maxNights + 1;
  const every = Math.ceil(longer / (narrow.matches ? 8 : 15));
  const ticks = range(longer, 1).filter((length) => (longer - length) % every === 0);
  stay.figure.xaxes[0].setv({
    ticker: new Bokeh.FixedTicker({ ticks }),
    major_label_overrides: new Map([[longer, lengthName(longer)]]),
  });

  const choose = () => {
    const segment = byId("law-segment").value;
    [weeks, shares] = [data.arrivals[segment], data.lengths[segment]];
    [used, unused] = ["empirical", "geometric"];
    if (shares.law[0] === "geometric") [used, unused] = [unused, used];
    byId("law-used").textContent = `In use: ${LAWS[used]}`;
    byId("law-unused").textContent = `Not used: ${LAWS[unused]}`;
    const middles = weeks.arrival.map((day) => day + 3);
    arrivals.fill(
      { x: times(middles), observed: weeks.observed, fitted: gaps(weeks.fitted) },
      timeRange(middles[0] ?? firstDay - 28, middles.at(-1) ?? firstDay, 4),
      ["observed", "fitted"],
    );
    stay.fill(
      { x: shares.nights, observed: gaps(shares.observed), used: shares[used], unused: shares[unused] },
      { start: 0.4, end: longer + 0.6 },
      ["observed", "used", "unused"],
    );
  };
  byId("law-segment").onchange = choose;
  choose();
  arrivals.bars("observed", 5.6 * DAY);
  arrivals.line("fitted");
  stay.bars("observed", 0.8);
  stay.line("unused", { line_color: AMBER, line_width: 1.5, line_dash: [4, 2] });
  stay.line("used");
  stay.dots("used", { fill_color: INK, size: 5 });
  return [arrivals.show(7 * DAY), stay.show(1)];
}

function recordCharts() {
  if (!data.record.length) return [];
  let span;
  const record = chart("record-chart", {
    facts: (i) => [
      fullDate(span.night[i]),
      [
        ["Slept in", number(span.occupied[i])],
        ["Forecast", number(span.expected_occupied[i])],
        ["Likely range", `${number(span.occupied_p10[i])} to ${number(span.occupied_p90[i])}`],
      ],
    ],
  });
  onChoice("lead", (_, place) => {
    span = data.record[place];
    const days = timeRange(span.night[0], span.night.at(-1));
    record.fill({ ...span, x: times(span.night) }, days, ["occupied", "occupied_p90"]);
  });
  // Marks of their own for each night: nights that no plan covered stay empty.
  record.bars("occupied", 0.8 * DAY);
  record.ranges("occupied_p10", "occupied_p90", DAY);
  record.dots("expected_occupied", { fill_color: INK, size: 4 });
  return [record.show(DAY)];
}

const startCharts = () => Promise.all([...nightCharts(), ...lawCharts(), ...recordCharts()]);
