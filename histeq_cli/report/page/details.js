// The details are the shown picture's curve, histograms and scores under its pick.

function showDetails(image) {
  const { method, strength } = pickOf(image);
  const view = image.views[method.id];
  // Scores and histograms come from the full file, so the page cannot redo them for another strength.
  const isMeasured = method === original || strength === comparedStrength;
  $("about").textContent = `${method.label}: ${method.about}`;
  $("figures").replaceChildren(
    ...metrics.map((metric) =>
      html("div", {}, html("dt", {}, metric.title), html("dd", {}, figure(view.scores, metric)))),
  );
  $("figures").hidden = $("after-key").hidden = !isMeasured;
  $("unmeasured").hidden = isMeasured;
  $("unmeasured").textContent =
    `No scores at ${asPercent(strength)} strength: they were measured at ${asPercent(comparedStrength)}.`;
  drawTones(image.views.original, isMeasured ? view : null, curvesAt(view, strength));
}

function drawTones(before, after, curves) {
  const [width, height] = [256, 150];
  const top = 1.1 * Math.max(before.histogram.top, after?.histogram.top ?? 0);
  const outline = ({ histogram }) => {
    const bars = [...bytesOf(histogram.bars)].map((bar) => (bar / 255) * (histogram.top / top));
    const steps = bars.map((bar) => `V${height * (1 - bar)}h${width / bars.length}`);
    return `M0 ${height}${steps.join("")}V${height}`;
  };
  const cutMarks = ({ histogram }) => histogram.cutOff.map((bar) => {
    const middle = Math.min(Math.max(((bar + 0.5) * width) / bytesOf(histogram.bars).length, 3), width - 3);
    return svg("path", { class: "cut-off", d: `M${middle - 3} ${height * (1 - histogram.top / top)}h6l-3 -6z` });
  });
  const line = (lut) =>
    [...lut].map((value, level) => `${level + 0.5},${height * (1 - value / 255)}`).join(" ");
  $("tones").replaceChildren(
    svg("path", { class: "before", d: outline(before) }),
    svg("path", { class: "after", d: after ? outline(after) : "" }),
    ...[before, after].filter(Boolean).flatMap(cutMarks),
    svg("line", { class: "identity", x1: 0, y1: height, x2: width, y2: 0 }),
    ...curves.map((lut) => svg("polyline", { class: "curve", points: line(lut) })),
  );
  $("curve-key").textContent = curves.length ? "curve" : "no curve";
}
