"use strict";
const $ = (id) => document.getElementById(id);
const { metrics, methods, images, sweeps } = JSON.parse($("data").textContent);
const [original, ...candidates] = methods;
const state = { method: candidates[0]?.label, sortKey: null, ascending: true };

// Names come from users' files, so they only ever enter the page as text nodes.
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}
const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS($("tones").namespaceURI, tag), attributes, children);

function figure(scores, { key, decimals }) {
  const value = Number(scores[key]);
  if (Number.isNaN(value)) return "\u2013";
  return Number.isFinite(value) ? value.toFixed(decimals) : value > 0 ? "\u221e" : "-\u221e";
}

function choose(label) {
  state.method = $("method").value = label;
  showPicture();
  markChosenRow();
  drawCharts();
}

// The picture ------------------------------------------------------------------------------------

let latestRequest = 0;

async function showPicture() {
  const views = images[$("image").selectedIndex]?.views;
  const view = views?.[state.method];
  if (!view) return;
  $("after-tag").textContent = state.method;
  $("about").textContent = methods.find((each) => each.label === state.method).about;
  $("command").textContent = view.command;
  $("copy").textContent = "Copy";
  $("figures").replaceChildren(
    ...metrics.map((metric) =>
      html("div", {}, html("dt", {}, metric.title), html("dd", {}, figure(view.scores, metric)))),
  );
  drawTones(views.original, view);

  const request = ++latestRequest;
  const source = new Image();
  source.src = view.picture ?? views.original.picture;
  await source.decode();
  if (request !== latestRequest) return;
  $("before").src = views.original.picture;
  $("frame").style.setProperty("--aspect", source.width / source.height);
  const canvas = Object.assign($("after"), { width: source.width, height: source.height });
  const context = canvas.getContext("2d", { willReadFrequently: true });
  context.drawImage(source, 0, 0);
  if (!view.picture) applyCurve(context, view.luts[0], view.linked);
  canvas.dataset.shows = state.method;
}

// What histeq does to a plain photograph. Doing it here spares the page a picture per method.
function applyCurve(context, lut, linked) {
  const image = context.getImageData(0, 0, context.canvas.width, context.canvas.height);
  const rgba = image.data;
  for (let at = 0; at < rgba.length; at += 4) {
    const luma = Math.round(0.299 * rgba[at] + 0.587 * rgba[at + 1] + 0.114 * rgba[at + 2]);
    for (let sample = at; sample < at + 3; sample++) {
      rgba[sample] = linked ? lut[rgba[sample]] : rgba[sample] + lut[luma] - luma;
    }
  }
  context.putImageData(image, 0, 0);
}

function drawTones(before, after) {
  const height = 150;
  // A spike or two, such as a black border, must not flatten all the rest.
  const fourthTallest = ({ histogram }) => [...histogram].sort((a, b) => b - a)[3];
  const top = 1.1 * Math.max(fourthTallest(before), fourthTallest(after), 1);
  const bars = ({ histogram }) =>
    `M0 ${height}${histogram.map((n) => `V${height * (1 - Math.min(n / top, 1))}h1`).join("")}V${height}`;
  const line = (lut) => lut.map((value, level) => `${level + 0.5},${height * (1 - value / 255)}`).join(" ");
  $("tones").replaceChildren(
    svg("path", { class: "before", d: bars(before) }),
    svg("path", { class: "after", d: bars(after) }),
    svg("line", { class: "identity", x1: 0, y1: height, x2: 256, y2: 0 }),
    ...after.luts.map((lut) => svg("polyline", { class: "curve", points: line(lut) })),
  );
  $("curve-key").textContent = after.luts.length ? "curve" : "no curve";
}

function moveDivider(percent) {
  $("divider").value = percent;
  $("frame").style.setProperty("--at", `${$("divider").value}%`);
}

async function copyCommand() {
  getSelection().selectAllChildren($("command"));
  const copied = await (navigator.clipboard?.writeText($("command").textContent) ?? Promise.reject())
    .then(() => true, () => document.execCommand("copy"));
  $("copy").textContent = copied ? "Copied" : "Selected";
}

// The table --------------------------------------------------------------------------------------

function drawTableHead() {
  const heading = (metric) =>
    html("th", { scope: "col" }, html("button", { onclick: (event) => sortBy(metric, event) }, metric.title));
  $("scores").tHead.append(html("tr", {}, ...[{ key: "", title: "Method" }, ...metrics].map(heading)));
}

function sortBy({ key, best }, event) {
  state.ascending = key === state.sortKey ? !state.ascending : best !== "high";
  state.sortKey = key;
  for (const cell of $("scores").tHead.rows[0].cells) cell.removeAttribute("aria-sort");
  event.target.closest("th").setAttribute("aria-sort", state.ascending ? "ascending" : "descending");
  drawTableBody();
}

function inOrder(a, b) {
  const direction = state.ascending ? 1 : -1;
  if (!state.sortKey) return state.sortKey === "" ? direction * a.label.localeCompare(b.label) : 0;
  const [x, y] = [a, b].map((method) => Number(method.scores[state.sortKey]));
  return Number.isNaN(x) - Number.isNaN(y) || direction * ((x > y) - (x < y));
}

function isBest(method, { key, best }) {
  if (!best || method === original || candidates.length < 2) return false;
  const values = candidates.map((each) => Number(each.scores[key])).filter((v) => !Number.isNaN(v));
  return Number(method.scores[key]) === (best === "high" ? Math.max : Math.min)(...values);
}

function drawTableBody() {
  const name = (method) =>
    method === original ? method.label : html("button", { onclick: () => reveal(method.label) }, method.label);
  const cell = (method, metric) =>
    html("td", isBest(method, metric) ? { class: "best" } : {}, figure(method.scores, metric));
  const row = (method) =>
    html("tr", {}, html("th", { scope: "row" }, name(method)), ...metrics.map((each) => cell(method, each)));
  $("scores").tBodies[0].replaceChildren(...[original, ...[...candidates].sort(inOrder)].map(row));
  markChosenRow();
}

function markChosenRow() {
  for (const row of $("scores").tBodies[0].rows) {
    row.classList.toggle("chosen", row.cells[0].textContent === state.method);
  }
}

function reveal(label) {
  choose(label);
  $("stage").scrollIntoView({ block: "nearest" });
}

// The charts -------------------------------------------------------------------------------------

const text = (words, x, y, anchor, more = {}) => svg("text", { x, y, "text-anchor": anchor, ...more }, words);

function axis(values, from, to) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const rough = (most - least || 1) / Math.min(Math.max(Math.abs(to - from) / 70, 3), 5);
  const step = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(rough))).find((n) => n >= rough);
  const [first, last] = [Math.floor(least / step), Math.ceil(most / step - 1e-9) + (most === least)];
  return {
    ticks: Array.from({ length: last - first + 1 }, (_, n) => +((first + n) * step).toPrecision(6)),
    place: (value) => from + ((value / step - first) / (last - first)) * (to - from),
  };
}

// Clears a chart down to its grid and titles, and returns where values fall on it.
function drawGrid(chart, height, across, up) {
  const [left, right, top, bottom] = [58, chart.clientWidth - 18, 12, height - 42];
  const [x, y] = [axis(across.values, left, right), axis(up.values, bottom, top)];
  chart.setAttribute("height", height);
  chart.replaceChildren(
    ...x.ticks.flatMap((tick) => [
      svg("line", { x1: x.place(tick), x2: x.place(tick), y1: top, y2: bottom }),
      text(tick, x.place(tick), bottom + 18, "middle"),
    ]),
    ...y.ticks.flatMap((tick) => [
      svg("line", { x1: left, x2: right, y1: y.place(tick), y2: y.place(tick) }),
      text(tick, left - 9, y.place(tick) + 4, "end"),
    ]),
    text(across.title, (left + right) / 2, height - 4, "middle"),
    text(up.title, -(top + bottom) / 2, 11, "middle", { transform: "rotate(-90)" }),
  );
  return { x, y, left };
}

function marker(label, cx, cy, ...more) {
  const kind = label === state.method ? "chosen" : label === original.label ? "original" : "";
  return svg("g", { class: kind, onclick: () => kind || choose(label) },
    svg("circle", { cx, cy, r: 6 }, svg("title", {}, label)), ...more);
}

function drawCharts() {
  drawTradeoff();
  $("sweeps").replaceChildren();
  for (const [parameter, runs] of Object.entries(sweeps)) drawSweep(parameter, Object.entries(runs));
}

function drawSweep(parameter, runs) {
  const colour = (place) => ({ style: `--key: hsl(${215 + 275 * place} 60% 50%)` });
  const charts = metrics.map(({ title }) =>
    svg("svg", { class: "chart", role: "group", "aria-label": `${title} against ${parameter}` }));
  const legend = runs.map(([name], place) => html("span", colour(place), name));
  $("sweeps").append(html("div", { class: "card" },
    html("h2", {}, `Against ${parameter}`),
    html("p", { class: "legend" }, ...legend),
    html("div", { class: "charts" }, ...charts)));

  const scores = new Map(methods.map((method) => [method.label, method.scores]));
  metrics.forEach(({ key, title }, index) => {
    const lines = runs.map(([, values]) => Object.entries(values)
      .map(([label, value]) => ({ label, value, score: Number(scores.get(label)[key]) }))
      .filter(({ score }) => Number.isFinite(score))
      .sort((a, b) => a.value - b.value));
    const all = lines.flat();
    if (!all.length) return;
    const { x, y } = drawGrid(charts[index], 230,
      { title: parameter, values: all.map(({ value }) => value) },
      { title, values: all.map(({ score }) => score) });
    const at = ({ value, score }) => [x.place(value), y.place(score)];
    charts[index].append(...lines.map((line, place) => svg("g", colour(place),
      svg("polyline", { points: line.map(at).join(" ") }),
      ...line.map((point) => marker(point.label, ...at(point))))));
  });
}

function drawTradeoff() {
  const shown = methods.filter(({ scores }) => Number.isFinite(scores.ambe + scores.contrast));
  if (!shown.length) return;
  const width = $("tradeoff").clientWidth;
  const { x, y, left } = drawGrid($("tradeoff"), 360,
    { title: "Contrast (standard deviation)", values: shown.map(({ scores }) => scores.contrast) },
    { title: "Brightness error (AMBE)", values: shown.map(({ scores }) => scores.ambe) });

  // The chosen method is labelled first. A label with no free side is left to the tooltip.
  const centre = (scores) => [x.place(scores.contrast), y.place(scores.ambe)];
  const taken = shown.map(({ scores }) => centre(scores)).map(([cx, cy]) => [cx - 6, cx + 6, cy]);
  const point = ({ label, scores }) => {
    const [cx, cy] = centre(scores);
    const length = 7 * label.length;
    const sides = [[cx + 9, cy], [cx - 9 - length, cy], [cx - length / 2, cy - 15], [cx - length, cy - 15]];
    const isFree = ([start, middle]) => start > left && start + length < width &&
      taken.every(([from, to, at]) => start > to || start + length < from || Math.abs(middle - at) > 11);
    const side = sides.find(isFree);
    if (side) taken.push([side[0], side[0] + length, side[1]]);
    return marker(label, cx, cy, side ? text(label, side[0], side[1] + 4, "start") : "");
  };
  const isChosen = ({ label }) => label === state.method;
  $("tradeoff").append(...shown.sort((a, b) => isChosen(b) - isChosen(a)).map(point).reverse());
}

// Start ------------------------------------------------------------------------------------------

$("viewer").style.display = images.length && candidates.length ? "" : "none";
$("image").append(...images.map(({ name }) => html("option", {}, name)));
$("method").append(...candidates.map(({ label }) => html("option", { value: label }, label)));
$("image").onchange = showPicture;
$("method").onchange = () => choose($("method").value);
$("divider").oninput = () => moveDivider($("divider").value);
// Phones move a range input only by its thumb, and this one's is invisible.
$("divider").onpointermove = (event) =>
  event.buttons && moveDivider((100 * event.offsetX) / event.target.clientWidth);
$("copy").onclick = copyCommand;
addEventListener("resize", drawCharts);
drawTableHead();
drawTableBody();
choose(state.method);
