// The data, and helpers for the other scripts, which follow this one in a single module.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const nights = data.nights;
const horizon = nights.night.length;
const firstDay = nights.night[0];
const DAY = 86400000;
const narrow = matchMedia("screen and (max-width: 640px)");

const range = (count, from = 0) => Array.from({ length: count }, (_, i) => from + i);
const clamp = (value, least, most) => Math.max(least, Math.min(most, value));
const sum = (values) => values.reduce((total, value) => total + value, 0);

const number = (value, digits = 0) =>
  value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
const money = (value, digits = 0) => data.symbol + number(value, digits);
const percent = (value) => `${number(100 * value)}%`;
const plural = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const shortMoney = (value) =>
  (data.symbol.length === 1 ? data.symbol : "") +
  (value < 9999.5 ? Math.round(value) : value.toLocaleString("en", { notation: "compact" }));

// Days count from 1970 and are read in UTC, so that the reader's time zone moves no date.
const dateOf = (day) => new Date(day * DAY);
const datePart = (part) => {
  const format = new Intl.DateTimeFormat("en", { timeZone: "UTC", [part]: "short" });
  return (day) => format.format(dateOf(day));
};
const [weekday, monthName] = ["weekday", "month"].map(datePart);
const dayMonth = (day) => `${dateOf(day).getUTCDate()} ${monthName(day)}`;
const shortDate = (day) => `${weekday(day)} ${dayMonth(day)}`;
const fullDate = (day) => `${shortDate(day)} ${dateOf(day).getUTCFullYear()}`;
const dateSpan = (first, last) =>
  `${dayMonth(first)} to ${dayMonth(last)} ${dateOf(last).getUTCFullYear()}`;

// Children are nodes or text, never markup: labels come from the hotel's own files.
function element(tag, attributes, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "onclick") node.onclick = value;
    else node.setAttribute(name, value);
  }
  node.append(...present(children));
  return node;
}

const present = (children) => children.flat().filter((child) => child || child === 0);

// Replaces a node's children, and keeps the keyboard on the chosen one.
function refill(node, ...children) {
  const focused = node.contains(document.activeElement);
  node.replaceChildren(...present(children));
  if (focused) node.querySelector('[aria-pressed="true"]')?.focus({ preventScroll: true });
}

const row = (label, value, kind = "") =>
  element("tr", { class: kind }, element("th", {}, label), element("td", {}, value));
const list = (...rows) => element("table", { class: "list" }, ...rows);
const tag = (text, kind = "") => element("span", { class: `tag ${kind}` }, text);

function press(button) {
  for (const other of button.parentNode.children) {
    other.setAttribute("aria-pressed", other === button);
  }
}

// Calls back with the value and place of a group's pressed button, now and at each change.
function onChoice(id, chosen) {
  const buttons = [...byId(id).children];
  const choose = (button) => (press(button), chosen(button.value, buttons.indexOf(button)));
  for (const button of buttons) button.onclick = () => choose(button);
  choose(byId(id).querySelector('[aria-pressed="true"]'));
}

// Where a panel stands under its grid, a choice would otherwise change nothing in sight.
function reveal(id) {
  const { top, bottom } = byId(id).getBoundingClientRect();
  const inSight = Math.min(bottom, innerHeight) - Math.max(top, 0);
  if (inSight < Math.min(bottom - top, innerHeight) / 2 || top < 0) {
    byId(id).scrollIntoView({ block: bottom - top > innerHeight - 64 ? "start" : "nearest" });
  }
}

// Calls back with the step, across and down, of an arrow key that is pressed within a node.
function onArrows(id, moved) {
  const steps = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
  byId(id).onkeydown = (event) => {
    if (!steps[event.key] || event.altKey) return;
    event.preventDefault();
    moved(...steps[event.key]);
  };
}

function rivalPrices(night) {
  const at = (column) => data.market[column][night];
  return data.market && at("median") && `${money(at("median"))} (${number(at("lowest"))}–${number(at("highest"))})`;
}
