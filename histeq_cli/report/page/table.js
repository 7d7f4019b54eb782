// The table lists each method's mean scores, and can be sorted.

const sorting = { key: null, ascending: true };

function drawTableHead() {
  const heading = (metric) =>
    html("th", { scope: "col" }, html("button", { onclick: (event) => sortBy(metric, event) }, metric.title));
  $("scores").tHead.append(html("tr", {}, ...[{ key: "", title: "Method" }, ...metrics].map(heading)));
}

function sortBy({ key, best }, event) {
  sorting.ascending = key === sorting.key ? !sorting.ascending : best !== "high";
  sorting.key = key;
  for (const cell of $("scores").tHead.rows[0].cells) cell.removeAttribute("aria-sort");
  event.target.closest("th").setAttribute("aria-sort", sorting.ascending ? "ascending" : "descending");
  drawTableBody();
}

function inOrder(a, b) {
  const direction = sorting.ascending ? 1 : -1;
  if (!sorting.key) return sorting.key === "" ? direction * a.label.localeCompare(b.label) : 0;
  const [x, y] = [a, b].map((method) => Number(method.scores[sorting.key]));
  return Number.isNaN(x) - Number.isNaN(y) || direction * ((x > y) - (x < y));
}

function isBest(method, { key, best }) {
  const rivals = reference ? methods : candidates; // against itself, the original would always win
  if (!best || !rivals.includes(method) || rivals.length < 2) return false;
  const values = rivals.map((each) => Number(each.scores[key])).filter((v) => !Number.isNaN(v));
  return Number(method.scores[key]) === (best === "high" ? Math.max : Math.min)(...values);
}

function drawTableBody() {
  const name = (method) =>
    method === original ? method.label : html("button", { onclick: () => reveal(method) }, method.label);
  const cell = (method, metric) =>
    html("td", isBest(method, metric) ? { class: "best" } : {}, figure(method.scores, metric));
  const row = (method) =>
    html("tr", {}, html("th", { scope: "row" }, name(method)), ...metrics.map((each) => cell(method, each)));
  $("scores").tBodies[0].replaceChildren(...[original, ...[...candidates].sort(inOrder)].map(row));
  markChosenRow();
}

function markChosenRow() {
  for (const row of $("scores").tBodies[0].rows) {
    row.classList.toggle("chosen", row.cells[0].textContent === shownMethod().label);
  }
}
