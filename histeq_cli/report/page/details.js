// The details are the curves, histograms and scores of what the viewer shows.

const PLOT = { left: 38, top: 8, width: 256, height: 150 };
const CHANNELS = ["red", "green", "blue"];

function showDetails(image, before, { method, strength }) {
  const view = image.views[method.id];
  // Scores and histograms come from the full file, so the page cannot redo them for another strength.
  const isMeasured = method === original || strength === comparedStrength;
  const isScored = isMeasured && method !== reference;
  $("about").textContent = `${method.label}: ${method.about}`;
  $("figures").replaceChildren(
    ...metrics.map((metric) =>
      html("div", {}, html("dt", {}, metric.title), html("dd", {}, figure(view.scores, metric)))),
  );
  $("figures").hidden = !isScored;
  $("unmeasured").hidden = isScored;
  $("unmeasured").textContent = method === reference
    ? "It has no scores of its own."
    : `No scores at ${asPercent(strength)} strength: they were measured at ${asPercent(comparedStrength)}.`;

  const curves = curvesAt(view, strength);
  const curveNames = curves.length === CHANNELS.length ? CHANNELS : curves.map(() => "curve");
  drawTones(image.views[before.method.id], isMeasured ? view : null, curves, curveNames);
  $("tones-key").replaceChildren(
    html("span", { class: "before" }, before.method.label),
    isMeasured ? html("span", { class: "after", id: "after-key" }, method.label) : "",
    ...[...new Set(curveNames)].map((name) => html("span", { class: `line ${name}` }, name)),
    "\u25b2 cut off",
  );
}

function drawTones(before, after, curves, curveNames) {
  const { width, height } = PLOT;
  const top = 1.1 * Math.max(before.histogram.top, after?.histogram.top ?? 0);
  const outline = ({ histogram }) => {
    const bars = [...bytesOf(histogram.bars)].map((bar) => (bar / 255) * (histogram.top / top));
    const steps = bars.map((bar) => `V${height * (1 - bar)}h${width / bars.length}`);
    return `M0 ${height}${steps.join("")}V${height}`;
  };
  const cutMarks = ({ histogram }) => histogram.cutOff.map((bar) => {
    const middle = clamp(((bar + 0.5) * width) / bytesOf(histogram.bars).length, 3, width - 3);
    return svg("path", { class: "cut-off", d: `M${middle - 3} ${height * (1 - histogram.top / top)}h6l-3 -6z` });
  });
  const line = (lut) =>
    [...lut].map((value, level) => `${level + 0.5},${height * (1 - value / 255)}`).join(" ");
  $("tones").replaceChildren(svg("g", { transform: `translate(${PLOT.left} ${PLOT.top})` },
    ...toneAxes((top * bytesOf(before.histogram.bars).length) / 256),
    svg("path", { class: "before", d: outline(before) }),
    svg("path", { class: "after", d: after ? outline(after) : "" }),
    ...[before, after].filter(Boolean).flatMap(cutMarks),
    svg("line", { class: "identity", x1: 0, y1: height, x2: width, y2: 0 }),
    ...curves.map((lut, index) => svg("polyline", { class: `line ${curveNames[index]}`, points: line(lut) })),
  ));
}

// The curves are read on the left, and the histograms on the right. `topShare` is that of one level.
function toneAxes(topShare) {
  const { width, height } = PLOT;
  const upright = { transform: "rotate(-90)" };
  return [
    svg("rect", { width, height }),
    ...[0, 64, 128, 192, 255].flatMap((level) => [
      text(level, level, height + 13, "middle"),
      text(level, -4, height * (1 - level / 255) + 3, "end"),
    ]),
    ...[0, 0.5, 1].map((part) =>
      text(+(100 * part * topShare).toPrecision(2), width + 4, height * (1 - part) + 3, "start")),
    text("Level", width / 2, height + 27, "middle"),
    text("New level", -height / 2, -28, "middle", upright),
    text("Pixels at a level, %", -height / 2, width + 37, "middle", upright),
  ];
}
