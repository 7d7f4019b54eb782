// These functions paint a method's result from what the report stores of a picture.

const bytesOf = (text) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0));

// Pictures are decoded only when they are needed, and only the latest few are kept.
const MOST_DECODED = 64;
const decoded = new Map();

function decode(webp) {
  const bitmap = decoded.get(webp) ?? createImageBitmap(new Blob([bytesOf(webp)], { type: "image/webp" }));
  decoded.delete(webp); // a Map keeps its order, so this moves the picture to the end
  decoded.set(webp, bitmap);
  if (decoded.size > MOST_DECODED) decoded.delete(decoded.keys().next().value);
  return bitmap;
}

const latestRequests = new WeakMap();

// Paints the result's preview or its crop, no longer than `side`, unless the canvas is asked for another meanwhile.
async function paint(canvas, image, { method, strength }, { side = Infinity, layer = "picture" } = {}) {
  const wanted = [image.identity, method.id, strength].join("\n");
  if (latestRequests.get(canvas) === wanted && canvas.width) return;
  latestRequests.set(canvas, wanted);
  const [before, view] = [image.views.original, image.views[method.id]];
  const hasOwnPicture = view !== before && view[layer];
  const [bitmap, result] = await Promise.all([decode(before[layer]), hasOwnPicture && decode(view[layer])]);
  if (latestRequests.get(canvas) !== wanted) return;

  const scale = Math.min(side / Math.max(bitmap.width, bitmap.height), 1);
  canvas.width = Math.ceil(bitmap.width * scale);
  canvas.height = Math.ceil(bitmap.height * scale);
  const context = canvas.getContext("2d", { willReadFrequently: true });

  const pixels = pixelsOf(bitmap, context);
  if (before.unstretch && layer === "picture") mapSamples(pixels.data, [bytesOf(before.unstretch)]);
  if (method === reference) pixels.data.set(pixelsOf(result, context).data); // it is stored in sRGB
  else if (hasOwnPicture) blendPixels(pixels.data, pixelsOf(result, context).data, strength);
  else if (view !== before) applyLook(pixels.data, view, strength);
  if (image.colourTable && method !== reference) convertToSrgb(pixels.data, bytesOf(colourTables[image.colourTable]));
  context.putImageData(pixels, 0, 0);
  Object.assign(canvas.dataset, { image: image.name, shows: method.label, strength });
}

// Returns the bitmap's pixels at the size of the context's canvas, which it draws over.
function pixelsOf(bitmap, context) {
  const { width, height } = context.canvas;
  context.imageSmoothingQuality = "high";
  context.clearRect(0, 0, width, height);
  context.drawImage(bitmap, 0, 0, width, height);
  return context.getImageData(0, 0, width, height);
}

// What is stored already has the strength that `compare` was given, so only a share of it is due.
const shareOfStored = (strength) => (comparedStrength ? strength / comparedStrength : 0);

// Blending follows tone/finishing.py.
const blend = (old, result, share) => old + share * (result - old);

function applyLook(rgba, view, strength) {
  applyCurves(rgba, curvesAt(view, strength), view.colour);
  if (view.matrix) mixColours(rgba, matrixAt(view, strength));
}

const matrixAt = (view, strength) => view.matrix.map((weights, row) =>
  weights.map((weight, column) => blend(Number(row === column), weight, shareOfStored(strength))));

function mixColours(rgba, matrix) {
  for (let at = 0; at < rgba.length; at += 4) {
    const red = rgba[at], green = rgba[at + 1], blue = rgba[at + 2];
    for (let band = 0; band < 3; band++) {
      const weights = matrix[band];
      rgba[at + band] = weights[0] * red + weights[1] * green + weights[2] * blue;
    }
  }
}

function curvesAt(view, strength) {
  const share = shareOfStored(strength);
  return view.luts.map((lut) =>
    Uint8ClampedArray.from(bytesOf(lut), (result, level) => blend(level, result, share)));
}

function blendPixels(rgba, result, strength) {
  const share = shareOfStored(strength);
  for (let at = 0; at < rgba.length; at++) rgba[at] = blend(rgba[at], result[at], share);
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
