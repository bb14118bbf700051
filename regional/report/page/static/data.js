// The page's data, and small helpers. Users' text only ever reaches the page as text nodes.
const DATA = JSON.parse(document.getElementById("page-data").textContent);
const byId = (id) => document.getElementById(id);
let arrayBytes;

const inflate = (bytes) =>
  new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();

function fromBase64(encoded) {
  const text = atob(encoded);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

async function unpackArrays() {
  arrayBytes = await inflate(fromBase64(byId("page-arrays").textContent));
}

function array([type, offset, length]) {
  const Kind = { float32: Float32Array, int32: Int32Array, uint16: Uint16Array, uint8: Uint8Array }[type];
  return new Kind(arrayBytes, offset, length);
}

// The inverse of Arrays.add_rounded in arrays.py.
function rounded(reference) {
  const value = (code) => Number(`${((code - 2) % 90) + 10}e${Math.floor((code - 2) / 90) - 30}`);
  return Float64Array.from(array(reference), (code) => (code === 0 ? NaN : code === 1 ? 0 : value(code)));
}

const TWO_FIGURES = new Intl.NumberFormat("en", { maximumSignificantDigits: 2 });

function figures(value) {
  if (value !== 0 && value < 1e-4) return value.toExponential(1);
  return TWO_FIGURES.format(value);
}

const whole = (value) => Math.round(value).toLocaleString("en");
const percent = (share) => (share < 0.001 ? "under 0.1%" : `${figures(100 * share)}%`);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// A legend from pairs of a small drawing and a label.
function key(entries) {
  const item = ([mark, label]) => html("li", {}, svg("svg", { width: 24, height: 12, "aria-hidden": true }, mark), label);
  return html("ul", { class: "key" }, ...entries.map(item));
}

const swatch = (colour, opacity = 1) =>
  svg("rect", { x: 0.5, y: 0.5, width: 23, height: 11, fill: colour, "fill-opacity": opacity, stroke: "#999" });
const stroke = (style) => svg("path", { d: "M0 6H24", ...style });
