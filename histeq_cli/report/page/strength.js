// The strength control weakens the shown picture's pick.

const STRENGTH_STEP = 5; // percent; a finer step can hardly be seen

const asPercent = (strength) => `${+(100 * strength).toPrecision(6)}%`;

function setStrength(percent) {
  if ($("strength").disabled) return;
  const [image, strength] = [shownImage(), clamp(percent / 100, 0, comparedStrength)];
  changePicks([[image, { method: shownMethod(), strength }]], `the strength of ${image.identity}`);
}

const stepStrength = (steps) => setStrength($("strength").valueAsNumber + steps * STRENGTH_STEP);

// The slider's notch for a strength. `compare` may have been given one that lies between two.
const notchFor = (strength) => STRENGTH_STEP * Math.ceil(Math.round(100 * strength) / STRENGTH_STEP);

// `enhance` blends deep data in the method's own window, but the page has only the original's.
function isApproximate(image) {
  const { method, strength } = pickOf(image);
  const blendsPictures = method !== original && image.views[method.id].picture && strength !== comparedStrength;
  return blendsPictures && image.views.original.isWindowed;
}

function showStrength() {
  const strength = strengthOf(shownImage());
  const isAdjustable = shownMethod() !== original;
  $("strength").disabled = !isAdjustable;
  $("strength").value = notchFor(strength);
  $("strength").setAttribute("aria-valuetext", asPercent(strength));
  $("strength-value").textContent = isAdjustable ? asPercent(strength) : "\u2013";
}

function buildStrength() {
  // Going past what was compared would magnify the previews' rounding and compression.
  Object.assign($("strength"), { step: STRENGTH_STEP, max: notchFor(comparedStrength) });
  $("strength").oninput = () => setStrength($("strength").valueAsNumber);
}
