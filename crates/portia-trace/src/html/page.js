// The filters, the list and the detail. Only the rows that are in view exist as elements.
/* global Timeline, hasFailed, loadPackets, outcome, passes, plain, showValue */
"use strict";

/** As in page.css. */
const ROW_HEIGHT = 22;

const packets = loadPackets();
const form = /** @type {HTMLFormElement} */ (byId("filters"));
const list = byId("list");
const handlers = distinct("handler");
const canvas = /** @type {HTMLCanvasElement} */ (byId("canvas"));
const timeline = new Timeline(canvas, byId("lanes"), handlers, {
  choose,
  zoom: ({ start, end }) => setFilter({ ...currentFilter(), from: `${start}`, to: `${end}` }),
});
const wholeRun = {
  start: packets[0]?.time_us ?? 0,
  end: packets.reduce((end, packet) => Math.max(end, packet.time_us + packet.took_us), 0),
};

/** The packets that pass the filter. */
let shown = packets;
/** @type {Packet | undefined} */
let chosen;

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * Strings become text nodes, which is what keeps a guest's names from being taken for markup.
 * @param {string} tag
 * @param {(Node | string)[]} children
 */
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/** @param {"handler" | "task" | "action"} key */
function distinct(key) {
  return [...new Set(packets.map((packet) => packet[key]))].sort();
}

function controls() {
  return /** @type {HTMLInputElement[]} */ ([...form.querySelectorAll("[name]")]);
}

function currentFilter() {
  /** @param {HTMLInputElement} control */
  const valueOf = ({ type, checked, value }) => (type === "checkbox" && !checked ? "" : value);
  const entries = controls().map((control) => [control.name, valueOf(control)]);
  return /** @type {Filter} */ (Object.fromEntries(entries));
}

/** @param {Record<string, string | undefined>} values */
function setFilter(values) {
  for (const control of controls()) {
    const value = values[control.name] ?? "";
    Object.assign(control, control.type === "checkbox" ? { checked: value !== "" } : { value });
  }
  applyFilter();
}

/** The filter is kept in the address, so that a view can be reloaded or passed on. */
function applyFilter() {
  const filter = currentFilter();
  const given = Object.entries(filter).filter(([, value]) => value);
  history.replaceState(null, "", `#${new URLSearchParams(given)}`);
  shown = packets.filter(passes(filter));
  const counts = [shown, packets, shown.filter(hasFailed)].map((all) => all.length.toLocaleString("en"));
  byId("count").textContent = `${counts[0]} of ${counts[1]} packets; ${counts[2]} failed`;
  byId("clear").toggleAttribute("disabled", given.length === 0);
  byId("list-extent").style.height = `${shown.length * ROW_HEIGHT}px`;
  timeline.show(shown, filter.to ? { start: Number(filter.from), end: Number(filter.to) } : wholeRun);
  list.scrollTop = 0;
  reveal();
}

function filterFromAddress() {
  setFilter(Object.fromEntries(new URLSearchParams(location.hash.slice(1))));
}

function drawRows() {
  const first = Math.floor(list.scrollTop / ROW_HEIGHT);
  const visible = shown.slice(first, first + Math.ceil(list.clientHeight / ROW_HEIGHT) + 1);
  byId("rows").style.top = `${first * ROW_HEIGHT}px`;
  byId("rows").replaceChildren(...visible.map(row));
}

/** @param {Packet} packet */
function row(packet) {
  const { seq, time_us, task, handler, action, path } = packet;
  const texts = [`${seq}`, (time_us / 1e6).toFixed(6), task, handler, action, path ?? "", outcome(packet)];
  const cells = texts.map((text) => Object.assign(element("span", plain(text)), { role: "gridcell" }));
  return Object.assign(element("div", ...cells), {
    className: hasFailed(packet) ? "row failed" : "row",
    role: "row",
    ariaSelected: `${packet === chosen}`,
    onclick: () => choose(packet),
  });
}

/** Scrolls the chosen packet into view, if it is in the list. */
function reveal() {
  const top = (chosen ? shown.indexOf(chosen) : -1) * ROW_HEIGHT;
  if (top >= 0) {
    const lowest = top + ROW_HEIGHT - list.clientHeight;
    list.scrollTop = Math.min(Math.max(list.scrollTop, lowest), top);
  }
  drawRows();
}

/** @param {Packet} packet */
function choose(packet) {
  chosen = packet;
  byId("detail").replaceChildren(...detail(packet));
  timeline.mark(packet);
  list.focus();
  reveal();
}

/** @param {Packet} packet */
function detail(packet) {
  const { seq, task, task_id, handler, action, time_us, took_us, res1, res2, error, result } = packet;
  const general = {
    task: `${task} (${task_id})`,
    handler,
    sent: `${(time_us / 1e6).toFixed(6)} s`,
    [res1 === null ? "unanswered for" : "took"]: `${(took_us / 1e3).toFixed(3)} ms`,
  };
  /** @type {Fields} */
  const numbers = res1 === null ? {} : { res1, res2: res2 ?? 0 };
  const opened = result?.lock || result?.file ? { lock: seq, file: seq } : {};
  const requests = (packet.io ?? []).map((io, index) => [
    index + 1,
    `${io.device} ${io.command} ${io.offset}+${io.length}${io.error ? ` error ${io.error}` : ""}`,
  ]);
  const omitted = packet.io_omitted ? [["more", packet.io_omitted]] : [];
  return [
    element("h2", `${seq}: ${plain(action)}`),
    table(general),
    ...section("Arguments", packet.args, packet.origins),
    ...section("Answer", { ...(error && { error }), ...result, ...numbers }, opened),
    ...section("Device requests", Object.fromEntries([...requests, ...omitted])),
  ];
}

/**
 * @param {string} title
 * @param {Fields} fields
 * @param {Partial<Fields>} [origins]
 */
function section(title, fields, origins) {
  return Object.keys(fields).length > 0 ? [element("h3", title), table(fields, origins)] : [];
}

/**
 * @param {Fields} fields
 * @param {Partial<Fields>} origins names the values that are locks or files
 */
function table(fields, origins = {}) {
  const items = Object.entries(fields).flatMap(([name, value]) => {
    const definition = element("dd", showValue(value, "\n\n"));
    const origin = origins[name];
    if (typeof origin === "number" && origin !== 0) {
      const onclick = () => setFilter({ object: `${origin}` });
      definition.append(Object.assign(element("button", "Show its packets"), { onclick }));
    }
    return [element("dt", plain(name)), definition];
  });
  return element("dl", ...items);
}

/** @param {KeyboardEvent} event */
function moveChoice(event) {
  const page = Math.floor(list.clientHeight / ROW_HEIGHT);
  const moves = { ArrowUp: -1, ArrowDown: 1, PageUp: -page, PageDown: page, Home: -Infinity, End: Infinity };
  const move = new Map(Object.entries(moves)).get(event.key);
  if (move !== undefined && shown.length > 0) {
    event.preventDefault();
    const index = (chosen ? shown.indexOf(chosen) : -1) + move;
    choose(shown[Math.min(Math.max(index, 0), shown.length - 1)]);
  }
}

function start() {
  document.title = plain(JSON.parse(document.querySelector("script.title")?.textContent ?? '""'));
  byId("title").textContent = document.title;
  for (const key of /** @type {const} */ (["handler", "task", "action"])) {
    const select = form.querySelector(`[name=${key}]`);
    distinct(key).forEach((value) => select?.append(new Option(plain(value), value)));
  }
  const colours = [...handlers.map((name) => [name, timeline.colourOf(name)]), ["failed", "var(--failed)"]];
  for (const [name, colour] of colours) {
    const swatch = element("i");
    swatch.style.background = colour;
    byId("legend").append(element("span", swatch, plain(name)));
  }
  form.addEventListener("input", applyFilter);
  form.addEventListener("submit", (event) => event.preventDefault());
  byId("clear").addEventListener("click", () => setFilter({}));
  list.addEventListener("scroll", drawRows);
  list.addEventListener("keydown", moveChoice);
  addEventListener("hashchange", filterFromAddress);
  addEventListener("resize", () => {
    timeline.draw();
    drawRows();
  });
  filterFromAddress();
}

start();
