// This starts the page, once all the other scripts are in place.

drawTableHead();
drawTableBody();
addEventListener("resize", drawCharts);
if (images.length) {
  const position = restorePicks();
  buildViewer();
  buildStrength();
  connectControls();
  goTo(position);
} else {
  $("viewer").hidden = $("details").hidden = true;
  drawCharts();
}
