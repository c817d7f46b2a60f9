// Sends the user's actions to the server, one at a time, and shows the page that comes back.

import { drawMaps } from "./map.js";

const page = document.getElementById("page");
const offline = document.getElementById("offline");
const queue = []; // Requests yet to be answered. An empty one only draws the page again.
const typing = new WeakSet(); // Cells whose text has not been sent.
const ONCE = "[data-do]:not(#undo, #redo), form button"; // A double-click or a held key presses these once.
let isSending = false;

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const isSame = (a, b) => a.nodeName === b.nodeName && (a.id ?? "") === (b.id ?? "");

// Change only what differs, so that the focus, the scrolling and half-typed text all stay.
function merge(shown, fresh) {
  if (shown.nodeType !== Node.ELEMENT_NODE) {
    if (shown.nodeValue !== fresh.nodeValue) shown.nodeValue = fresh.nodeValue;
    return;
  }
  const [value, checked] = [fresh.value, fresh.checked];
  for (const name of new Set([...shown.getAttributeNames(), ...fresh.getAttributeNames()])) {
    const wanted = fresh.getAttribute(name);
    if (name === "open" || wanted === shown.getAttribute(name)) continue;
    if (wanted === null) shown.removeAttribute(name);
    else shown.setAttribute(name, wanted);
  }
  if (shown.matches("[data-map]")) return;
  const wanted = [...fresh.childNodes];
  wanted.forEach((child, n) => {
    const present = shown.childNodes[n];
    if (present && isSame(present, child)) merge(present, child);
    else if (present) present.replaceWith(child);
    else shown.append(child);
  });
  while (shown.childNodes.length > wanted.length) shown.lastChild.remove();
  if (shown.matches("[data-cell], [data-slider], [data-choice]") && !typing.has(shown)) {
    if (shown.value !== value) shown.value = value;
    if (checked !== undefined) shown.checked = checked;
  }
}

function show(html, keepsWhatWasSaid) {
  const fresh = new DOMParser().parseFromString(html, "text/html").getElementById("page");
  // Whether tiles may load is fixed when a page is loaded.
  if (fresh.dataset.tiles !== page.dataset.tiles) return location.reload();
  const said = fresh.querySelector("#said");
  if (keepsWhatWasSaid && !said.children.length) said.replaceWith(page.querySelector("#said").cloneNode(true));
  const decision = () => page.querySelector("#question")?.dataset.decision;
  const [before, wasDeciding] = [decision(), document.activeElement.matches(".send")];
  // If rows have moved, half-typed text would land in another record.
  if (fresh.dataset.layout !== page.dataset.layout) typing.delete(document.activeElement);
  merge(page, fresh);
  drawMaps(page, send);
  // The button that had the focus may now name another hospital.
  if (wasDeciding && decision() !== before) page.querySelector("#question")?.focus({ preventScroll: true });
}

function say(text) {
  const line = Object.assign(document.createElement("p"), { className: "refusal", textContent: text });
  page.querySelector("#said").replaceChildren(line);
}

function ask(form) {
  const body = JSON.stringify(form);
  return fetch(location.href, form ? { method: "POST", body, keepalive: body.length < 2000 } : {});
}

async function drain() {
  isSending = true;
  document.body.ariaBusy = "true";
  let refusal = "";
  while (queue.length) {
    const form = queue[0];
    let response, html;
    try {
      response = await ask(form);
      html = await response.text();
    } catch {
      offline.hidden = false;
      await pause(1000);
      continue;
    }
    offline.hidden = true;
    queue.shift();
    if (!response.ok) refusal = html;
    else if (!queue.length) show(html, !form);
    else {
      // The page would lack the later edits, but a refusal must still be seen.
      const fresh = new DOMParser().parseFromString(html, "text/html");
      refusal = fresh.querySelector("#said .refusal")?.textContent ?? refusal;
    }
  }
  if (refusal) say(refusal);
  isSending = false;
  document.body.ariaBusy = "false";
}

function send(form) {
  if (!form && queue.length > 1) return; // The one that is waiting will draw the page.
  queue.push(form && { ...form, layout: page.dataset.layout });
  if (!isSending) drain();
}

async function settled() {
  while (queue.length) await pause(20);
}

function view(changes) {
  const address = new URL(location);
  for (const [name, value] of Object.entries(changes)) address.searchParams.set(name, value);
  history.replaceState(null, "", address);
  send();
}

function cellEdit(cell) {
  typing.delete(cell);
  return { action: "set", cell: cell.dataset.cell, value: cell.type === "checkbox" ? cell.checked : cell.value };
}

function encoded(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name: file.name, content: reader.result.split(",")[1] ?? "" });
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
}

async function submit(element) {
  const form = { action: element.dataset.action, ...JSON.parse(element.dataset.with ?? "{}") };
  for (const field of element.querySelectorAll("[name]")) {
    form[field.name] = field.type === "checkbox" ? field.checked : field.value;
    if (field.type !== "file") continue;
    const files = [...field.files];
    if (field.matches("[data-at-once]")) field.value = ""; // So that the same file can be chosen again.
    if (files.reduce((sum, file) => sum + file.size, 0) > element.dataset.limit) return say(element.dataset.tooLarge);
    try {
      form[field.name] = await Promise.all(files.map(encoded));
    } catch {
      return say("The file could not be read. Choose it again.");
    }
  }
  send(form);
}

page.addEventListener("click", async (event) => {
  const { target } = event;
  const button = target.closest("button");
  const link = target.closest("a[href]:not([target])");
  if (event.detail > 1 && button?.matches(ONCE)) {
    // The page may have changed since the first click, so this one would be a second move.
    event.preventDefault();
  } else if (link && queue.some(Boolean)) {
    // The edit that this click has just ended must arrive first.
    event.preventDefault();
    await settled();
    if (link.isConnected) link.click();
  } else if (button?.ariaDisabled === "true" && !(queue.some(Boolean) && button.matches("#undo, #make"))) {
    event.preventDefault();
  } else if (button?.dataset.do) send(JSON.parse(button.dataset.do));
  else if (button?.dataset.view) view(JSON.parse(button.dataset.view));
});

page.addEventListener("submit", (event) => {
  event.preventDefault();
  submit(event.target);
});

page.addEventListener("input", ({ target }) => {
  if (target.dataset.cell) typing.add(target);
  if (target.dataset.slider) view({ [target.dataset.slider]: target.value });
});

page.addEventListener("change", ({ target }) => {
  if (target.dataset.cell) send(cellEdit(target));
  else if (target.matches("[data-choice]")) view({ [target.name]: target.value });
  else if (target.matches("[data-at-once]") && target.files.length) submit(target.form);
  else if (target.matches("input[data-tiles]")) send({ action: "tiles", on: target.checked });
});

// The map names a place that was clicked, or the table of one that was added.
page.addEventListener("chosen", async ({ detail: { section, row } }) => {
  view({ table: section });
  await settled();
  page.querySelectorAll(".grid tbody")[row]?.querySelector("input").focus();
});

page.addEventListener("focusout", ({ target }) => typing.delete(target));

document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  if ((event.ctrlKey || event.metaKey) && key.toLowerCase() === "z") {
    const isOwnText = typing.has(target) || target.matches("input[name]");
    if (isOwnText || !page.querySelector("#undo")) return;
    event.preventDefault();
    send({ action: event.shiftKey ? "redo" : "undo" });
  } else if (key === "Enter" && event.repeat && target.matches?.(ONCE)) {
    event.preventDefault();
  } else if (key === "Escape" && typing.has(target)) {
    typing.delete(target);
    target.value = target.defaultValue;
  } else if (target.matches?.("td input[data-cell]") && (key === "ArrowDown" || key === "ArrowUp")) {
    const body = target.closest("tbody")[key === "ArrowDown" ? "nextElementSibling" : "previousElementSibling"];
    const next = body?.rows[0].cells[target.closest("td").cellIndex].querySelector("input");
    next?.focus();
    next?.select(); // As after Tab, so that typing replaces its number.
    event.preventDefault();
  }
});

// Leaving the page must not lose the cell that is being typed in, or edits that are still unsent.
addEventListener("beforeunload", (event) => {
  if (typing.has(document.activeElement)) send(cellEdit(document.activeElement));
  if (queue.slice(offline.hidden ? 1 : 0).some(Boolean)) event.preventDefault();
});

// Another tab's edits, and the progress of long work, show here too.
async function watch() {
  for (;;) {
    await pause(page.querySelector("[data-job]") ? 250 : 1000);
    if (isSending || document.hidden) continue;
    const status = await fetch("/status").then((response) => response.json()).catch(() => null);
    offline.hidden = Boolean(status);
    if (!status || isSending) continue;
    if (status.version !== page.dataset.version) send();
    const line = page.querySelector("[data-job]");
    const [text, share] = status.jobs[line?.dataset.job] ?? [];
    if (text) line.querySelector("span").textContent = text;
    if (share) line.querySelector("progress").value = share;
    else line?.querySelector("progress").removeAttribute("value");
  }
}

drawMaps(page, send);
watch();
