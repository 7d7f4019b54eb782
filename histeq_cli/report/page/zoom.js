// The zoom enlarges the picture, and lays the crop that is stored at full size over its preview.

const ZOOM_STEP = 1.5;
const GREATEST_SCALE = 8; // screen pixels for one of the picture's

// `factor` is 1 when the picture fits the frame. The point (x, y), in shares, lies in the frame's middle.
const zoom = { factor: 1, x: 0.5, y: 0.5, followsCrop: false, previewWidth: Infinity };

const isZoomed = () => zoom.factor !== 1;

function measureFrame() {
  const { size: [width, height], cropPlace } = shownImage().views.original;
  const { clientWidth: across, clientHeight: down } = $("frame");
  const fit = Math.min(across / width, down / height);
  return { width, height, cropPlace, across, down, fit, scale: fit * zoom.factor };
}

// Zooms about a point, which is given in pixels from the frame's middle and stays where it is.
function zoomBy(step, [dx, dy] = [0, 0]) {
  const { width, height, fit, scale } = measureFrame();
  zoom.factor = clamp(zoom.factor * step, 1, Math.max(GREATEST_SCALE / fit, 2));
  const shift = 1 / scale - 1 / (fit * zoom.factor);
  zoom.x += (dx * shift) / width;
  zoom.y += (dy * shift) / height;
  zoom.followsCrop &&= isZoomed();
  showZoom();
}

function panBy(dx, dy) {
  const { width, height, scale } = measureFrame();
  zoom.x -= dx / scale / width;
  zoom.y -= dy / scale / height;
  showZoom();
}

// Shows the crop at 100%, or else the whole picture. The next picture opens in the same way.
function showCropOrAll(showsCrop) {
  const { width, height, fit, cropPlace: [left, top, across, down] = [0, 0, width, height] } = measureFrame();
  Object.assign(zoom, { x: (left + across / 2) / width, y: (top + down / 2) / height });
  Object.assign(zoom, { factor: showsCrop ? 1 / fit : 1, followsCrop: showsCrop });
  showZoom();
}

const toggleCrop = () => showCropOrAll(!zoom.followsCrop);

function showZoom() {
  const { width, height, cropPlace, across, down, scale } = measureFrame();
  const keptInside = (middle, seen) => (seen >= 1 ? 0.5 : clamp(middle, seen / 2, 1 - seen / 2));
  zoom.x = keptInside(zoom.x, across / (width * scale));
  zoom.y = keptInside(zoom.y, down / (height * scale));
  const [dx, dy] = [(0.5 - zoom.x) * width * scale, (0.5 - zoom.y) * height * scale];
  $("frame").style.setProperty("--zoom", `translate(${dx}px, ${dy}px) scale(${zoom.factor})`);

  const showsCrop = Boolean(cropPlace) && (isZoomed() || zoom.followsCrop);
  for (const canvas of [$("before-crop"), $("after-crop")]) {
    canvas.hidden = !showsCrop;
    if (!showsCrop) continue;
    const [left, top, cropWidth, cropHeight] = cropPlace.map((pixels) => pixels * scale);
    Object.assign(canvas.style, {
      left: `${Math.round(across / 2 - zoom.x * width * scale + left)}px`,
      top: `${Math.round(down / 2 - zoom.y * height * scale + top)}px`,
      width: `${cropWidth}px`,
      height: `${cropHeight}px`,
    });
  }

  const isEnlargedPreview = zoom.previewWidth < width && Math.floor(width * scale) > zoom.previewWidth;
  const warning = showsCrop ? "; outside the frame, a reduced preview is enlarged" : "; a reduced preview is enlarged";
  $("zoom-tag").textContent = `${Math.round(100 * scale)}%${isEnlargedPreview ? warning : ""}`;
  $("frame").classList.toggle("zoomed", isZoomed());
  $("frame").classList.toggle("magnified", scale >= 2);
  $("full-size").setAttribute("aria-pressed", zoom.followsCrop);
}
