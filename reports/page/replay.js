"use strict";
// Draws the replay from #replay-data. Users' names only ever become text nodes.
const data = JSON.parse(document.getElementById("replay-data").textContent);
const [slider, playButton, backButton, forwardButton, minuteField, speed, clock] =
  ["time", "play", "back", "forward", "minute", "speed", "clock"].map((id) => document.getElementById(id));
const EPSILON = 1e-9;
// In the map's units: how far a vehicle stays from a place's centre, and from the middle of its road.
const [CLEARANCE, LANE] = [19, 4];
const GROUP_LENGTH = 20; // Vehicles on one route that are closer than this share a mark.
// Playing gives 40 seconds to the trips, and hurries through a long wait for beds after them.
const lastTrip = Math.min(data.runs.flatMap((run) => run.legs).reduce((last, leg) => Math.max(last, leg[1]), data.end / 40), data.end);
const pace = (time) => Math.max(lastTrip / 40, time < lastTrip ? 0 : (data.end - lastTrip) / 8);
const SVG_TAGS = new Set(["svg", "g", "path", "rect", "circle", "text", "title", "line"]);
// A class is known by its shape as well as its colour: triangle, diamond, circle, square, and so on.
const SHAPES = [
  "M0-7 6.5 5H-6.5Z", "M0-7 6.5 0 0 7-6.5 0Z", "M-5.5 0a5.5 5.5 0 1 0 11 0a5.5 5.5 0 1 0-11 0", "M-5-5H5V5H-5Z",
  "M0 7 6.5-5H-6.5Z", "M-2-6H2V-2H6V2H2V6H-2V2H-6V-2H-2Z", "M-6-6H6L-6 6H6Z", "M-7-3H7V3H-7Z",
];

function make(tag, attributes = {}, ...children) {
  const space = SVG_TAGS.has(tag) ? "http://www.w3.org/2000/svg" : "http://www.w3.org/1999/xhtml";
  const element = document.createElementNS(space, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function countAt(steps, time) {
  if (!steps) return Infinity;
  const [times, counts] = steps;
  let [low, high] = [0, times.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (times[middle] <= time + EPSILON) low = middle;
    else high = middle;
  }
  return counts[low];
}

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const shown = (count) => (count === Infinity ? "∞" : String(count));
const letters = (i) => (i < 26 ? "" : letters(Math.floor(i / 26) - 1)) + String.fromCharCode(65 + (i % 26));
const classMark = (k) => make("path", { d: SHAPES[k % SHAPES.length], fill: data.classes[k].colour, class: "mark" });
const emptyMark = () => make("circle", { r: 3, class: "empty" });
const rotor = () => make("path", { d: "M-10-10 10 10M-10 10 10-10", class: "rotor" });
const countPlate = () => make("rect", { x: -14, y: -7.5, width: 28, height: 15, rx: 7.5, class: "plate" });
const groupMark = (mark, count) => [
  countPlate(),
  make("g", { transform: `translate(${count > 9 ? -8 : -6}) scale(.75)` }, ...mark),
  make("text", { x: 5.5, class: "count" }, count),
];
const icon = (...marks) => make("svg", { viewBox: "-11 -11 22 22", class: "icon", "aria-hidden": true }, ...marks);
const siteMark = (tag) => [make("circle", { r: 10, class: "site" }), make("text", { class: "tag" }, tag)];
const wardMark = (tag) => [make("rect", { x: -9, y: -9, width: 18, height: 18, class: "ward" }), make("text", { class: "tag" }, tag)];

function timeText(time) {
  const minutes = time * data.minutesInUnit;
  if (data.buttonMinutes < 1) return `${+minutes.toPrecision(3)} min`;
  const whole = Math.floor(minutes + EPSILON);
  return whole < 60 ? `${whole} min` : `${Math.floor(whole / 60)} h ${String(whole % 60).padStart(2, "0")} min`;
}

// The time of day, if the scenario says when the incident began.
function timeOfDay(time) {
  if (data.startMinutes === null) return [];
  const minutes = Math.floor(data.startMinutes + time * data.minutesInUnit + EPSILON);
  const text = [Math.floor(minutes / 60) % 24, minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");
  return [make("small", {}, minutes < 24 * 60 ? text : `${text}, day ${Math.floor(minutes / (24 * 60)) + 1}`)];
}

function drawKey() {
  const bar = (kind) => icon(make("rect", { x: -10, y: -3, width: 20, height: 6, class: kind }));
  const flying = data.kinds.filter((kind) => kind.flies).map((kind) => kind.name);
  const entries = [
    [icon(...siteMark("A")), "location"],
    [icon(...wardMark("1")), "facility"],
    [bar("busy"), "beds in use"],
    ...data.classes.map((triage, k) => [icon(classMark(k)), `carrying ${triage.name}`]),
    [icon(emptyMark()), "empty vehicle"],
    ...(flying.length ? [[icon(rotor(), emptyMark()), flying.join(", ")]] : []),
    [make("svg", { viewBox: "-16 -11 32 22", class: "icon wide", "aria-hidden": true }, ...groupMark([emptyMark()], 4)), "4 vehicles together"],
    [make("b", { class: "badge" }, "3"), "waiting there"],
  ];
  document.getElementById("key").append(...entries.map((entry) => make("li", {}, ...entry)));
}

// Points along every route that is driven in either run.
function pointsOnRoutes() {
  const routes = new Map(data.runs.flatMap((run) => run.legs.map(([, , from, to]) => [`${from} ${to}`, [from, to]])));
  return [...routes.values()].flatMap(([from, to]) => {
    const [[x0, y0], [x1, y1]] = [data.points[from], data.points[to]];
    return Array.from({ length: 30 }, (_, k) => [x0 + ((x1 - x0) * k) / 30, y0 + ((y1 - y0) * k) / 30]);
  });
}

// A place's name goes beside it if there is room, and off the routes if it can. The tables name them all.
function nameThePlaces(layer) {
  if (data.points.length > 20) return;
  const onRoutes = pointsOnRoutes();
  const traffic = (b) => onRoutes.filter(([x, y]) => b[0] - 8 < x && x < b[2] + 8 && b[1] - 8 < y && y < b[3] + 8).length;
  const taken = data.points.map(([x, y]) => [x - 14, y - 20, x + 24, y + 17]);
  const isClear = (a) => taken.every((b) => a[2] < b[0] || b[2] < a[0] || a[3] < b[1] || b[3] < a[1]);
  [...data.sites, ...data.facilities].forEach((name, place) => {
    const characters = [...name];
    const text = make("text", { class: "name" }, characters.length > 26 ? `${characters.slice(0, 25).join("")}…` : name);
    layer.append(text);
    const [[x, y], width] = [data.points[place], text.getComputedTextLength()];
    const centred = Math.min(Math.max(x - width / 2, 2), data.size[0] - width - 2);
    const box = [[centred, y + 18], [x + 25, y - 6], [x - 15 - width, y - 6], [centred, y - 33]]
      .map(([left, top]) => [left, top, left + width, top + 12])
      .filter((b) => b[0] > 0 && b[1] > 0 && b[2] < data.size[0] && b[3] < data.size[1] && isClear(b))
      .sort((a, b) => traffic(a) - traffic(b))[0];
    if (!box) return text.remove();
    taken.push(box);
    text.setAttribute("x", box[0]);
    text.setAttribute("y", box[3] - 2);
  });
}

// The vehicles that are moving, in groups that are close together on one route.
function vehicleGroups(moving, time) {
  const routes = new Map();
  for (const [start, end, from, to, kind, triage, load] of moving) {
    const key = `${from} ${to}`;
    if (!routes.has(key)) routes.set(key, { from, to, vehicles: [] });
    routes.get(key).vehicles.push({ kind, triage, load, done: (time - start) / (end - start) });
  }
  return [...routes.values()].flatMap(({ from, to, vehicles }) => {
    const [[x0, y0], [x1, y1]] = [data.points[from], data.points[to]];
    const length = Math.hypot(x1 - x0, y1 - y0) || 1;
    const [dx, dy, gap] = [(x1 - x0) / length, (y1 - y0) / length, Math.min(CLEARANCE, length / 2)];
    const drawnLength = length - 2 * gap;
    const groups = [];
    for (const vehicle of vehicles.sort((a, b) => b.done - a.done)) {
      const last = groups.at(-1);
      if (last && (last[0].done - vehicle.done) * drawnLength < GROUP_LENGTH) last.push(vehicle);
      else groups.push([vehicle]);
    }
    return groups.map((members) => {
      const along = gap + (drawnLength * sum(members.map((vehicle) => vehicle.done))) / members.length;
      return { from, to, members, dx, dy, x: x0 + dx * along - dy * LANE, y: y0 + dy * along + dx * LANE };
    });
  });
}

// Shifts to try, along the route and to its side, from the smallest up.
const OFFSETS = [0, 5, 10, 15, 20, 26, 32, 40, 48, 58].flatMap((offset) => (offset ? [offset, -offset] : [0]));
const SHIFTS = OFFSETS.flatMap((along) => OFFSETS.map((side) => [along, side]))
  .sort((a, b) => Math.hypot(a[0], 1.5 * a[1]) - Math.hypot(b[0], 1.5 * b[1]));

// Move each group's mark a little, if it would hide a place, a place's count or another mark.
function keepApart(groups, counts) {
  const taken = data.points.map(([x, y]) => [x, y + 2, 11, 12]); // Centre, half width and half height.
  data.points.forEach(([x, y], place) => {
    const half = 4.5 * counts[place].length;
    if (counts[place] !== "0") taken.push([x + 9 + half, y - 14, half, 5]);
  });
  for (const group of groups) {
    const { x, y, dx, dy, members } = group;
    const [w, h] = members.length > 1 ? [14.5, 8] : members[0].load ? [7, 7] : [3.5, 3.5];
    const near = taken.filter((box) => Math.abs(box[0] - x) < 115 && Math.abs(box[1] - y) < 115);
    const isOnMap = (u, v) => w <= u && u <= data.size[0] - w && h <= v && v <= data.size[1] - h;
    const isFree = ([u, v]) => isOnMap(u, v) && near.every((box) => Math.abs(box[0] - u) >= box[2] + w || Math.abs(box[1] - v) >= box[3] + h);
    [group.x, group.y] = SHIFTS.map(([along, side]) => [x + dx * along - dy * side, y + dy * along + dx * side]).find(isFree) ?? [x, y];
    taken.push([group.x, group.y, w, h]);
  }
  return groups;
}

// A route's line passes through its marks, so a mark that was moved aside still shows its route.
function drawRoads(groups) {
  const roads = new Map();
  for (const { from, to, x, y } of groups) {
    const key = `${from} ${to}`;
    if (!roads.has(key)) roads.set(key, [data.points[to], data.points[from]]);
    roads.get(key).splice(-1, 0, [x, y]); // A route's groups come in order, nearest to its end first.
  }
  return [...roads.values()].map((points) => make("path", { d: `M${points.join(" ")}`, class: "road" }));
}

function drawGroup({ from, to, members, x, y }) {
  const rank = ({ triage, load }) => (load ? data.classes[triage].rank : Infinity);
  const urgent = members.reduce((a, b) => (rank(b) < rank(a) ? b : a));
  const mark = [...(members.every(({ kind }) => data.kinds[kind].flies) ? [rotor()] : []), urgent.load ? classMark(urgent.triage) : emptyMark()];
  const loadText = ({ kind, triage, load }) => `${data.kinds[kind].name}: ${load ? `${load} ${data.classes[triage].name}` : "empty"}`;
  const attributes = {
    transform: `translate(${x} ${y})`,
    class: "vehicle",
    "data-route": `${from} ${to}`,
    "data-load": sum(members.map(({ load }) => load)),
  };
  return make("g", attributes, make("title", {}, members.map(loadText).join("\n")), ...(members.length > 1 ? groupMark(mark, members.length) : mark));
}

// A facility's whole queue, with the classes added up: each time at which it changes, and its length then.
function wholeQueue(byClass) {
  const times = [...new Set(byClass.flatMap(([times]) => times))].sort((a, b) => a - b);
  return times.map((time) => [time, sum(byClass.map((steps) => countAt(steps, time)))]);
}

const longestQueue = data.runs.flatMap((run) => run.queued.flatMap(wholeQueue)).reduce((most, [, length]) => Math.max(most, length), 1);

// One policy's panel. Each part adds a function that brings it up to a time.
class Panel {
  constructor(run) {
    this.run = run;
    this.updates = [];
    this.moving = []; // The legs being driven at the time shown.
    const names = make("g");
    const heading = make("header", {}, make("h3", {}, run.label), make("p", {}, data.descriptions[run.policy]));
    const tables = make("div", { class: "tables" }, make("h3", { class: "again" }, run.label), this.wardTable(), this.siteTable());
    const parts = [heading, this.totals(), this.map(names), tables];
    document.getElementById("runs").append(make("div", { class: "run", "data-policy": run.policy }, ...parts));
    nameThePlaces(names);
  }

  show(time) {
    this.moving = this.run.legs.filter(([start, end]) => start <= time + EPSILON && time + EPSILON < end);
    for (const update of this.updates) update(time);
  }

  live(element, textAt) {
    this.updates.push((time) => {
      const text = textAt(time);
      if (element.textContent !== text) element.textContent = text;
      element.classList.toggle("zero", text === "0");
    });
    return element;
  }

  total(series) {
    return (time) => shown(sum(series.map((steps) => countAt(steps, time))));
  }

  totals() {
    const { waiting, onTheWay, queued, begun, earned } = this.run;
    const entries = [
      ["waiting", "At the scene", this.total(waiting.flat())],
      ["aboard", "On the way", this.total(onTheWay)],
      ["queued", "In queues", this.total(queued.flat())],
      ["begun", "Given a bed", this.total([begun])],
      ["earned", data.valueName, (time) => countAt(earned, time).toFixed(1)],
    ];
    const entry = ([key, label, textAt]) => make("div", {}, make("dt", {}, label), this.live(make("dd", { "data-total": key }), textAt));
    return make("dl", {}, ...entries.map(entry));
  }

  place(number, name, marks, series) {
    const badge = this.live(make("text", { x: 9, y: -9, class: "badge" }), this.total(series));
    return make("g", { transform: `translate(${data.points[number]})` }, make("title", {}, name), ...marks, badge);
  }

  bedBar(j) {
    const [frame, busy] = ["free", "busy"].map((kind) => make("rect", { x: -12, y: 11, width: 24, height: 4, class: kind }));
    this.updates.push((time) => {
      const [used, beds] = [countAt(this.run.inBeds[j], time), countAt(this.run.beds[j], time)];
      busy.setAttribute("width", (24 * used) / Math.max(used, beds, 1));
    });
    return [frame, busy];
  }

  map(names) {
    const { waiting, queued } = this.run;
    const [roads, vehicles] = [make("g"), make("g")];
    this.updates.push((time) => {
      const groups = keepApart(vehicleGroups(this.moving, time), [...waiting, ...queued].map((series) => this.total(series)(time)));
      roads.replaceChildren(...drawRoads(groups));
      vehicles.replaceChildren(...groups.map(drawGroup));
    });
    const sites = data.sites.map((name, i) => this.place(i, name, siteMark(letters(i)), waiting[i]));
    const wards = data.facilities.map((name, j) => this.place(sites.length + j, name, [...wardMark(j + 1), ...this.bedBar(j)], queued[j]));
    const label = `Map under ${this.run.label}. The tables below give its counts.`;
    return make("svg", { viewBox: `0 0 ${data.size.join(" ")}`, class: "map", role: "img", "aria-label": label }, roads, names, vehicles, ...wards, ...sites);
  }

  // Each group is a heading over its columns, or over one column that has no heading of its own.
  table(kind, corner, groups, rows) {
    const top = groups.map(([text, columns]) => make("th", columns ? { scope: "colgroup", colspan: columns.length } : { scope: "col", rowspan: 2 }, text));
    const below = groups.flatMap(([, columns]) => columns ?? []).map((content) => make("th", { scope: "col" }, ...content));
    const head = make("thead", {}, make("tr", {}, make("th", { scope: "col", rowspan: 2 }, corner), ...top), make("tr", {}, ...below));
    return make("div", { class: "scroll" }, make("table", { class: kind }, head, make("tbody", {}, ...rows)));
  }

  classColumns() {
    return data.hasClasses ? data.classes.map((triage, k) => [icon(classMark(k)), triage.name]) : null;
  }

  row(tag, name, extras, textsAt) {
    const heading = make("th", { scope: "row" }, make("b", {}, tag), make("span", {}, name), ...extras);
    return make("tr", {}, heading, ...textsAt.map((textAt) => this.live(make("td"), textAt)));
  }

  siteTable() {
    const rows = data.sites.map((name, i) => this.row(letters(i), name, [], this.run.waiting[i].map((steps) => this.total([steps]))));
    return this.table("sites", "Location", [["Waiting", this.classColumns()]], rows);
  }

  queueChart(j) {
    const outline = wholeQueue(this.run.queued[j]).map(([time, length]) => `H${(1000 * time) / data.end}V${longestQueue - length}`);
    const cursor = make("path", { d: `M0 0V${longestQueue}`, class: "cursor" });
    this.updates.push((time) => cursor.setAttribute("transform", `translate(${(1000 * time) / data.end})`));
    const area = make("path", { d: `M0 ${longestQueue}${outline.join("")}H1000V${longestQueue}Z`, class: "queue" });
    return make("svg", { viewBox: `0 0 1000 ${longestQueue}`, preserveAspectRatio: "none", class: "history", "aria-hidden": true }, area, cursor);
  }

  wardTable() {
    const { inBeds, beds, queued, onTheWay } = this.run;
    const rows = data.facilities.map((name, j) => {
      const bedsUsed = (time) => `${countAt(inBeds[j], time)} / ${countAt(beds[j], time)}`;
      const vehicles = () => String(this.moving.filter(([, , , to]) => to === data.sites.length + j).length);
      const waiting = queued[j].map((steps) => this.total([steps]));
      return this.row(j + 1, name, [this.queueChart(j)], [this.total([onTheWay[j]]), vehicles, bedsUsed, ...waiting]);
    });
    const groups = [["On the way", [["people"], ["vehicles"]]], ["Beds in use", null], ["Waiting for a bed", this.classColumns()]];
    return this.table("wards", "Facility", groups, rows);
  }
}

drawKey();
const panels = data.runs.map((run) => new Panel(run));
let now = data.start; // The time shown. The slider can only hold the nearest of its own steps.
let frame = null;

function show(time, isTyped = false) {
  now = Math.min(Math.max(time, data.start), data.end);
  slider.value = now;
  slider.setAttribute("aria-valuetext", timeText(now));
  clock.replaceChildren(timeText(now), ...timeOfDay(now));
  const minutes = now * data.minutesInUnit;
  if (!isTyped) minuteField.value = frame === null || data.buttonMinutes < 1 ? +minutes.toPrecision(5) : Math.floor(minutes);
  for (const panel of panels) panel.show(now);
}

function pause() {
  cancelAnimationFrame(frame);
  frame = null;
  playButton.textContent = "Play";
}

function play() {
  let before = null;
  const advance = (timestamp) => {
    const seconds = Math.min((timestamp - (before ?? timestamp)) / 1000, 0.2);
    before = timestamp;
    show(now + seconds * speed.value * pace(now));
    if (now < data.end) frame = requestAnimationFrame(advance);
    else pause();
  };
  if (now >= data.end) now = data.start;
  playButton.textContent = "Pause";
  frame = requestAnimationFrame(advance);
}

function stopAt(time, isTyped = false) {
  pause();
  show(time, isTyped);
}

// Go to the next whole step, forward if `direction` is 1 and back if it is -1.
function step(direction) {
  const length = data.buttonMinutes / data.minutesInUnit;
  stopAt(direction * (Math.floor((direction * now) / length + 1e-6) + 1) * length);
}

const toggle = () => (frame === null ? play() : stopAt(now));
playButton.addEventListener("click", toggle);
backButton.addEventListener("click", () => step(-1));
forwardButton.addEventListener("click", () => step(1));
minuteField.addEventListener("focus", pause);
minuteField.addEventListener("input", () => {
  if (Number.isFinite(minuteField.valueAsNumber)) stopAt(minuteField.valueAsNumber / data.minutesInUnit, true);
});
// Once the typing is over, an empty field or a time outside the run gives way to the time shown.
minuteField.addEventListener("change", () => stopAt(now));
slider.addEventListener("input", () => stopAt(slider.valueAsNumber));
slider.addEventListener("keydown", (event) => {
  if (event.key !== " ") return;
  event.preventDefault();
  toggle();
});

// On paper, time 0 would show nothing, so an untouched replay prints with half the trips begun.
let isMovedToPrint = false;
addEventListener("beforeprint", () => {
  const { legs } = data.runs[0];
  isMovedToPrint = now === data.start && legs.length > 0;
  if (isMovedToPrint) show(legs[legs.length >> 1][0]);
});
addEventListener("afterprint", () => isMovedToPrint && show(data.start));
show(data.start);
