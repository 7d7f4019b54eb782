// These functions paint a method's result from what the report stores of a picture.

const bytesOf = (text) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0));

// Pictures are decoded only when they are needed, and only the latest few are kept.
const MOST_DECODED = 24;
const decoded = new Map();

function decode(view) {
  const bitmap = decoded.get(view) ??
    createImageBitmap(new Blob([bytesOf(view.picture)], { type: "image/webp" }));
  decoded.delete(view); // a Map keeps its order, so this moves the view to the end
  decoded.set(view, bitmap);
  if (decoded.size > MOST_DECODED) decoded.delete(decoded.keys().next().value);
  return bitmap;
}

const latestRequests = new WeakMap();

// Paints the result, no longer than `side`, unless the canvas is asked for another meanwhile.
async function paint(canvas, image, method, side = Infinity) {
  const request = {};
  latestRequests.set(canvas, request);
  const view = image.views[method.id];
  const stored = view.picture ? view : image.views.original;
  const bitmap = await decode(stored);
  if (latestRequests.get(canvas) !== request) return;

  const scale = Math.min(side / Math.max(bitmap.width, bitmap.height), 1);
  canvas.width = Math.ceil(bitmap.width * scale);
  canvas.height = Math.ceil(bitmap.height * scale);
  const context = canvas.getContext("2d", { willReadFrequently: true });
  context.imageSmoothingQuality = "high";
  context.drawImage(bitmap, 0, 0, canvas.width, canvas.height);

  const pixels = context.getImageData(0, 0, canvas.width, canvas.height);
  if (stored.unstretch) mapSamples(pixels.data, [bytesOf(stored.unstretch)]);
  if (!view.picture) applyCurves(pixels.data, view.luts.map(bytesOf), view.colour);
  if (image.colourTable) convertToSrgb(pixels.data, bytesOf(colourTables[image.colourTable]));
  context.putImageData(pixels, 0, 0);
  Object.assign(canvas.dataset, { image: image.name, shows: method.label });
}

// The colour modes follow tone/colour.py. The pixels' array rounds and clips what it is given.
function applyCurves(rgba, luts, colour) {
  if (luts.length === 1 && colour === "luma") shiftLuma(rgba, luts[0]);
  else if (luts.length === 1 && colour === "value") scaleValue(rgba, luts[0]);
  else mapSamples(rgba, luts);
}

function shiftLuma(rgba, lut) {
  for (let at = 0; at < rgba.length; at += 4) {
    const luma = Math.round(0.299 * rgba[at] + 0.587 * rgba[at + 1] + 0.114 * rgba[at + 2]);
    for (let sample = at; sample < at + 3; sample++) rgba[sample] += lut[luma] - luma;
  }
}

function scaleValue(rgba, lut) {
  for (let at = 0; at < rgba.length; at += 4) {
    const value = Math.max(rgba[at], rgba[at + 1], rgba[at + 2]);
    for (let sample = at; sample < at + 3; sample++) {
      rgba[sample] = value ? (rgba[sample] * lut[value]) / value : lut[0];
    }
  }
}

function mapSamples(rgba, [red, green = red, blue = red]) {
  for (let at = 0; at < rgba.length; at += 4) {
    rgba[at] = red[rgba[at]];
    rgba[at + 1] = green[rgba[at + 1]];
    rgba[at + 2] = blue[rgba[at + 2]];
  }
}

// Interpolates trilinearly in the 3D LUT that stands for the picture's ICC profile.
function convertToSrgb(rgba, table) {
  const nodes = Math.round(Math.cbrt(table.length / 3));
  const spacing = 255 / (nodes - 1);
  const [redStep, greenStep, blueStep] = [3 * nodes * nodes, 3 * nodes, 3];
  const nodeBelow = Uint8Array.from({ length: 256 }, (_, level) => Math.min(level / spacing, nodes - 2));
  const fraction = Float32Array.from(nodeBelow, (node, level) => level / spacing - node);
  const mix = (from, to, amount) => from + (to - from) * amount;
  const alongBlue = (at, blue) => mix(table[at], table[at + blueStep], blue);
  const alongGreen = (at, green, blue) => mix(alongBlue(at, blue), alongBlue(at + greenStep, blue), green);

  for (let at = 0; at < rgba.length; at += 4) {
    const corner = nodeBelow[rgba[at]] * redStep + nodeBelow[rgba[at + 1]] * greenStep +
      nodeBelow[rgba[at + 2]] * blueStep;
    const red = fraction[rgba[at]];
    const green = fraction[rgba[at + 1]];
    const blue = fraction[rgba[at + 2]];
    for (let band = 0; band < 3; band++) {
      const low = corner + band;
      rgba[at + band] = mix(alongGreen(low, green, blue), alongGreen(low + redStep, green, blue), red);
    }
  }
}
