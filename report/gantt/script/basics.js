// The data, the page's state, and ways to build elements. Users' text only ever becomes text nodes.
// These files run in one scope, in the order that page.html.j2 gives. Times are in ticks.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

const state = {
  picked: 0, // A position in the list.
  view: null,
  run: null,
  cursor: 0,
  start: 0, // The stretch of time that is shown.
  end: 1,
  pointed: null, // The step under the pointer.
  pinned: null, // The step whose batch stays lit.
  cause: null, // The sentence under the pointer.
  isPrinting: false,
};

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children.flat()) if (child) element.append(child);
  return element;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS(byId("plot").namespaceURI, tag), attributes, children);

const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const upright = (name, x, top, bottom) => svg("line", { class: name, x1: x, x2: x, y1: top, y2: bottom });
const box = (x, y, width, height) => `M${x} ${y}h${width}v${height}h${-width}Z`;

function listed(texts, most, separator = ", ") {
  const shown =
    texts.length > most ? [...texts.slice(0, most - 1), `${texts.length - most + 1} more`] : texts;
  return shown.join(separator);
}

// How many of the sorted values are at most this one.
function rank(sorted, value) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

const ruler = document.createElement("canvas").getContext("2d");
const widths = new Map();

function textWidth(text, style = "12px") {
  const key = `${style} ${text}`;
  if (!widths.has(key)) {
    ruler.font = `${style} ${getComputedStyle(document.body).fontFamily}`;
    widths.set(key, ruler.measureText(text).width);
  }
  return widths.get(key);
}
