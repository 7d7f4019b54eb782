// This starts the page, once all the other scripts are in place.

drawTableHead();
drawTableBody();
addEventListener("resize", drawCharts);
if (images.length) {
  adoptPicksOfVersion04();
  readStoredPicks();
  buildViewer();
  buildStrip();
  buildStrength();
  connectButtons();
  connectKeys();
  connectPointers();
  goTo(stored(POSITION_KEY) ?? 0);
  offerEarlierPicks();
  new ResizeObserver(() => (zoom.followsCrop ? showCropOrAll(true) : showZoom())).observe($("frame"));
  addEventListener("storage", ({ key }) => { // it comes from another tab
    const image = images.find((each) => key?.endsWith(keyInThisReport(each)));
    if (!image) return;
    holdPick(image, storedPick(image, keyInThisReport(image)));
    showThumbnail(images.indexOf(image));
    if (image === shownImage()) showPick();
    else showButtons();
  });
} else {
  $("viewer").hidden = $("details").hidden = true;
  drawCharts();
}
