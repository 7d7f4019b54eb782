// The charts plot the methods' mean scores against each other, and against a swept parameter.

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
  const kind = label === shownMethod().label ? "chosen" : label === original.label ? "original" : "";
  return svg("g", { class: kind, onclick: () => kind || reveal(methods.find((each) => each.label === label)) },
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
    html("h2", {}, `Against ${parameter}, at ${asPercent(comparedStrength)} strength`),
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
  const isChosen = ({ label }) => label === shownMethod().label;
  $("tradeoff").append(...shown.sort((a, b) => isChosen(b) - isChosen(a)).map(point).reverse());
}
