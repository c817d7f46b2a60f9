// Draws a map as SVG, with names, a scale and north. Street tiles are added only on request.

const EQUATOR_KM = 40075;
const RADIANS = Math.PI / 180;
const LINE = 14; // The height of a line of a label, in pixels.
const FOREMOST = 4; // This many hospitals are labelled before the sites, and further off if need be.
const maps = new WeakMap();
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "600 12px system-ui, sans-serif";

function add(parent, name, attributes = {}, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  parent.append(element);
  return element;
}

const crosses = (a, b) => a.x < b.x + b.w && b.x < a.x + a.w && a.y < b.y + b.h && b.y < a.y + a.h;

class PlaceMap {
  constructor(element, send) {
    Object.assign(this, { element, send, adding: "", isFitted: true });
    this.svg = add(element, "svg", { tabindex: 0, role: "img" });
    this.tools = element.appendChild(Object.assign(document.createElement("div"), { className: "tools" }));
    this.svg.addEventListener("pointerdown", (event) => this.press(event));
    this.svg.addEventListener("keydown", (event) => this.key(event));
    this.svg.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    new ResizeObserver(() => this.draw()).observe(element);
  }

  update() {
    if (this.source === this.element.dataset.map) return;
    const kind = this.data?.kind;
    const known = new Set(this.data?.places.map((place) => `${place.at}`));
    this.source = this.element.dataset.map;
    this.data = JSON.parse(this.source);
    this.placed = this.data.places.filter((place) => place.at);
    this.isEditable = this.data.editable && this.data.kind !== "diagram";
    if (this.data.kind !== kind) this.isFitted = true;
    // Another scenario has been opened, if hardly any place is where one was.
    if (this.placed.filter((place) => !known.has(`${place.at}`)).length > 1) this.isFitted = true;
    const keys = "The arrow keys move the map, and plus and minus zoom.";
    const adds = this.isEditable ? " While a place is being added, Enter puts it at the centre." : "";
    this.svg.setAttribute("aria-label", `${this.element.dataset.label}. ${keys}${adds}`);
    this.svg.classList.toggle("editable", Boolean(this.isEditable));
    this.makeTools();
    this.draw();
  }

  makeTools() {
    const tool = (text, label, onclick) =>
      Object.assign(document.createElement("button"), { type: "button", textContent: text, ariaLabel: label, onclick });
    if (this.hasAdders === this.isEditable && this.tools.children.length) return;
    this.hasAdders = this.isEditable;
    this.adders = Object.entries(this.isEditable ? { locations: "site", facilities: "hospital" } : {}).map(([section, word]) =>
      Object.assign(tool(`Place a ${word}`, null, () => this.arm(this.adding === section ? "" : section)), { value: section }),
    );
    this.tools.replaceChildren(
      tool("+", "Zoom in", () => this.zoom(1.5)),
      tool("−", "Zoom out", () => this.zoom(1 / 1.5)),
      tool("Fit", "Fit every place in view", () => ((this.isFitted = true), this.draw())),
      ...this.adders,
    );
    this.arm("");
  }

  arm(section) {
    this.adding = section;
    for (const button of this.adders) button.ariaPressed = String(button.value === section);
    this.svg.classList.toggle("adding", Boolean(section));
    if (section) this.svg.focus({ preventScroll: true });
    this.draw();
  }

  // The world has x to the east and y to the south. A globe is in Web Mercator, 1 wide, as tiles are.
  toWorld([east, north]) {
    if (this.data.kind === "diagram") return [east * 0.42 * this.width, -north * (this.height - 60)];
    if (this.data.kind === "plane") return [east, -north];
    const turns = Math.round((this.placed[0].at[0] - east) / 360); // For places across the date line.
    const latitude = Math.max(-85, Math.min(85, north)) * RADIANS;
    return [east / 360 + 0.5 + turns, 0.5 - Math.asinh(Math.tan(latitude)) / (2 * Math.PI)];
  }

  fromScreen([left, top]) {
    const x = this.centre[0] + (left - this.width / 2) / this.scale;
    const y = this.centre[1] + (top - this.height / 2) / this.scale;
    if (this.data.kind !== "globe") return [x, -y];
    return [(x - Math.floor(x) - 0.5) * 360, Math.atan(Math.sinh((0.5 - y) * 2 * Math.PI)) / RADIANS];
  }

  toScreen([x, y]) {
    return [(x - this.centre[0]) * this.scale + this.width / 2, (y - this.centre[1]) * this.scale + this.height / 2];
  }

  fit() {
    const points = this.placed.map((place) => this.toWorld(place.at));
    const [across, down] = [0, 1].map((axis) => points.map((point) => point[axis])).map((all) => [Math.min(...all), Math.max(...all)]);
    const [wide, tall] = [across[1] - across[0], down[1] - down[0]];
    this.scale = Math.min((this.width * 0.72) / wide, (this.height - 100) / tall);
    if (this.isEditable && points.length < 5) this.scale /= 2; // Leave room to place more.
    if (!Number.isFinite(this.scale)) this.scale = this.data.kind === "globe" ? 1e6 : 30;
    if (this.data.kind === "diagram") this.scale = 1;
    this.centre = [(across[0] + across[1]) / 2, (down[0] + down[1]) / 2 - 8 / this.scale];
  }

  zoom(factor, [left, top] = [this.width / 2, this.height / 2]) {
    const shift = (1 - 1 / factor) / this.scale;
    this.centre = [this.centre[0] + (left - this.width / 2) * shift, this.centre[1] + (top - this.height / 2) * shift];
    this.scale *= factor;
    this.pan(0, 0);
  }

  pan(right, down) {
    this.centre = [this.centre[0] + right / this.scale, this.centre[1] + down / this.scale];
    this.isFitted = false;
    this.draw();
  }

  pointer(event) {
    const box = this.svg.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  wheel(event) {
    if (!event.ctrlKey && document.activeElement !== this.svg) return; // Or the page could not scroll.
    event.preventDefault();
    this.zoom(event.deltaY < 0 ? 1.2 : 1 / 1.2, this.pointer(event));
  }

  key(event) {
    const work = {
      ArrowLeft: () => this.pan(-30, 0),
      ArrowRight: () => this.pan(30, 0),
      ArrowUp: () => this.pan(0, -30),
      ArrowDown: () => this.pan(0, 30),
      "+": () => this.zoom(1.5),
      "=": () => this.zoom(1.5),
      "-": () => this.zoom(1 / 1.5),
      Enter: () => this.place([this.width / 2, this.height / 2]),
      Escape: () => this.arm(""),
    }[event.key];
    if (!work || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    work();
  }

  place(point) {
    if (!this.adding) return;
    this.isFitted = false;
    this.send({ action: "add", section: this.adding, at: this.fromScreen(point) });
    this.choose({ section: this.adding });
    this.arm("");
  }

  choose(detail) {
    this.element.dispatchEvent(new CustomEvent("chosen", { bubbles: true, detail }));
  }

  press(event) {
    if (event.button !== 0 || !this.placed.length) return;
    const start = this.pointer(event);
    const held = this.isEditable && !this.adding && this.data.places[event.target.closest("[data-place]")?.dataset.place];
    let [last, hasMoved] = [start, false];
    this.svg.setPointerCapture(event.pointerId);
    this.svg.onpointermove = (move) => {
      const point = this.pointer(move);
      if (!(hasMoved ||= Math.hypot(point[0] - start[0], point[1] - start[1]) > 4)) return;
      if (held) held.at = this.fromScreen(point);
      this.pan(...(held ? [0, 0] : [last[0] - point[0], last[1] - point[1]]));
      last = point;
    };
    this.svg.onpointerup = this.svg.onpointercancel = () => {
      this.svg.onpointermove = this.svg.onpointerup = this.svg.onpointercancel = null;
      if (!hasMoved) return held ? this.choose(held) : this.place(start);
      if (!held) return;
      this.source = null; // If the move is refused, the place goes back.
      this.send({ action: "move", section: held.section, row: held.row, at: held.at });
    };
  }

  draw() {
    [this.width, this.height] = [this.element.clientWidth, this.element.clientHeight];
    this.svg.replaceChildren();
    if (!this.placed?.length || !this.width) return;
    if (this.isFitted) this.fit();
    const tiles = document.getElementById("page").dataset.tiles;
    if (tiles && this.data.kind === "globe") this.drawTiles(tiles);
    const points = this.data.places.map((place) => place.at && this.toScreen(this.toWorld(place.at)));
    for (const flow of this.data.flows) {
      if (!points[flow.from] || !points[flow.to]) continue;
      const [[x1, y1], [x2, y2]] = [points[flow.from], points[flow.to]];
      const line = add(this.svg, "line", { class: "flow", x1, y1, x2, y2, "stroke-width": Math.max(12 * flow.share, 1) });
      add(line, "title", {}, `${this.data.places[flow.from].name} to ${this.data.places[flow.to].name}: ${flow.size}`);
    }
    this.drawPlaces(points);
    if (this.data.kind !== "diagram") this.drawScaleAndNorth();
    if (!this.adding) return;
    add(this.svg, "path", { class: "rule", d: `M${this.width / 2 - 9} ${this.height / 2}h18m-9-9v18` });
    add(this.svg, "text", { x: this.width - 8, y: this.height - 26, "text-anchor": "end" }, "Click where it is, or press Enter");
  }

  drawPlaces(points) {
    const taken = points.filter(Boolean).map(([x, y]) => ({ x: x - 15, y: y - 9, w: 30, h: 18, mark: `${[x, y]}` }));
    taken.push({ x: 0, y: 0, w: this.tools.offsetWidth + 8, h: this.tools.offsetHeight + 8 });
    if (this.data.kind !== "diagram") taken.push({ x: 0, y: this.height - 32, w: 150, h: 32 });
    const [labels, marks] = [add(this.svg, "g"), add(this.svg, "g")];
    let unnamed = 0;
    const size = points.length > 30 ? 0.75 : 1;
    // Where names compete for room, they are placed in order of importance.
    const sites = [...points.keys()].filter((n) => this.data.places[n].section === "locations");
    const foremost = this.data.foremost.slice(0, FOREMOST);
    const needed = new Set([...foremost, ...sites.slice(0, FOREMOST)]);
    for (const n of new Set([...foremost, ...sites, ...this.data.foremost, ...points.keys()])) {
      const [place, [x, y] = []] = [this.data.places[n], points[n] ?? undefined];
      if (!(x > -9 && x < this.width + 9 && y > -9 && y < this.height + 9)) continue;
      const isSite = place.section === "locations";
      const mark = add(marks, "g", { class: place.section, "data-place": n, transform: `translate(${x} ${y}) scale(${size})` });
      if (!isSite) marks.prepend(mark); // Sites are on top, and then the first hospitals.
      add(mark, "title", {}, `${place.name} ${place.note}`);
      add(mark, "circle", { r: 12, class: "reach" });
      add(mark, isSite ? "circle" : "rect", isSite ? { r: 8 } : { x: -7, y: -7, width: 14, height: 14, rx: 2 });
      add(mark, "path", { d: isSite ? "M0-5V5M-4.3-2.5l8.6 5M-4.3 2.5l8.6-5" : "M-3-4v8M3-4v8M-3 0h6" });
      const cut = (most) => ([...place.name].length > most ? `${[...place.name].slice(0, most - 1).join("")}…` : place.name);
      const isLeft = isSite && this.data.kind === "diagram";
      const wordings = [[cut(28), place.note], [cut(18), place.note], [cut(28)]].map((lines) => lines.filter(Boolean));
      unnamed += !wordings.some((lines) => this.label(labels, lines, x, y, isLeft, taken, needed.has(n)));
    }
    const more = `Zoom in for ${unnamed} more name${unnamed > 1 ? "s" : ""}`;
    if (unnamed) add(this.svg, "text", { class: "aside", x: this.width - 8, y: this.height - 8, "text-anchor": "end" }, more);
  }

  label(parent, lines, x, y, isLeft, taken, isNeeded) {
    const [w, h] = [Math.max(...lines.map((line) => ruler.measureText(line).width)), LINE * lines.length];
    const sides = [[11, -h / 2], [-11 - w, -h / 2]];
    const corners = (gap) => [[gap, gap], [gap, -gap - h], [-gap - w, gap], [-gap - w, -gap - h]];
    const offsets = [...(isLeft ? sides.reverse() : sides), [-w / 2, -10 - h], [-w / 2, 10], ...corners(12), ...corners(26)];
    for (const gap of isNeeded ? [26, 42, 58, 74, 90, 120] : []) {
      // Above or below, and slid sideways until it is within the map.
      const right = Math.max(2 - x, Math.min(-w / 2, this.width - 2 - w - x));
      offsets.push([right, -gap - h], [right, gap], ...corners(gap));
    }
    const others = taken.filter((other) => other.mark !== `${[x, y]}`);
    const box = offsets
      .map(([right, down]) => ({ x: x + right, y: y + down, w, h }))
      .find((b) => b.x > 0 && b.y > 0 && b.x + w < this.width && b.y + h < this.height - 20 && !others.some((other) => crosses(b, other)));
    if (!box) return false;
    // In a crowd, a line says whose name it is.
    const [endX, endY] = [Math.min(Math.max(x, box.x), box.x + w), Math.min(Math.max(y, box.y), box.y + h)];
    if (Math.hypot(endX - x, endY - y) > 12) add(parent, "line", { class: "leader", x1: x, y1: y, x2: endX, y2: endY });
    taken.push({ ...box, x: box.x - 3, w: w + 6 });
    lines.forEach((line, n) => {
      // A short line keeps near its own place, or it would seem to belong to a neighbour.
      const width = ruler.measureText(line).width;
      const left = Math.max(box.x, Math.min(x - width / 2, box.x + w - width));
      add(parent, "text", { class: n ? "" : "name", x: left, y: box.y + LINE * n + 11 }, line);
    });
    return true;
  }

  drawScaleAndNorth() {
    const isGlobe = this.data.kind === "globe";
    const latitude = this.fromScreen([0, this.height / 2])[1];
    const perPixel = (isGlobe ? EQUATOR_KM * Math.cos(latitude * RADIANS) : 1) / this.scale;
    const power = 10 ** Math.floor(Math.log10(100 * perPixel));
    const length = Number((power * ([5, 2].find((n) => n * power <= 100 * perPixel) ?? 1)).toPrecision(1));
    add(this.svg, "path", { class: "rule scale", d: `M10 ${this.height - 14}v6h${length / perPixel}v-6` });
    add(this.svg, "text", { class: "length", x: 14, y: this.height - 16 }, `${length} ${isGlobe ? "km" : this.data.unit}`);
    add(this.svg, "path", { class: "rule", d: `M132 ${this.height - 8}v-20m-4 6l4-6l4 6` });
    add(this.svg, "text", { x: 139, y: this.height - 9 }, "N");
  }

  drawTiles(template) {
    const z = Math.max(0, Math.min(18, Math.round(Math.log2(this.scale / 256))));
    const [count, size] = [2 ** z, this.scale / 2 ** z];
    const span = (axis, pixels) => [-1, 1].map((side) => Math.floor((this.centre[axis] + (side * pixels) / 2 / this.scale) * count));
    const [[west, east], [north, south]] = [span(0, this.width), span(1, this.height)];
    for (let column = west; column <= Math.min(east, west + 20); column++) {
      for (let row = Math.max(north, 0); row <= Math.min(south, count - 1); row++) {
        const href = template.replace("{z}", z).replace("{x}", ((column % count) + count) % count).replace("{y}", row);
        const [x, y] = this.toScreen([column / count, row / count]);
        add(this.svg, "image", { href, x, y, width: size + 0.5, height: size + 0.5, opacity: 0.6 });
      }
    }
    add(this.svg, "text", { class: "aside", x: this.width - 8, y: this.height - 42, "text-anchor": "end" }, "© OpenStreetMap contributors");
  }
}

export function drawMaps(page, send) {
  for (const element of page.querySelectorAll("[data-map]")) {
    if (!maps.has(element)) maps.set(element, new PlaceMap(element, send));
    maps.get(element).update();
  }
}
