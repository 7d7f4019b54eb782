// The keys act only while the picture is in sight, and never take a focused control's own.

const DIGITS = 10; // Shift adds this many, so the number keys reach twice as many choices
const PAN_STEP = 80; // pixels

function keyName(index) {
  if (index < DIGITS) return `${index}`;
  return index < 2 * DIGITS ? `\u21e7${index - DIGITS}` : "";
}

const KEY_ACTIONS = {
  ArrowLeft: () => goTo(viewer.position - 1),
  ArrowRight: () => goTo(viewer.position + 1),
  Home: () => goTo(0),
  End: () => goTo(images.length - 1),
  Backspace: unpick,
  Delete: unpick,
  " ": () => holdOriginal(true),
  "-": () => stepStrength(-1),
  "+": () => stepStrength(1),
  "=": () => stepStrength(1), // on many keyboards, this is + without Shift
  a: pickForTheRest,
  b: () => holdOriginal(true),
  i: () => zoomBy(ZOOM_STEP),
  j: () => pickNeighbour(1),
  k: () => pickNeighbour(-1),
  o: () => zoomBy(1 / ZOOM_STEP),
  s: savePicks,
  u: undo,
  z: toggleCrop,
};
const PAN_DIRECTIONS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

function actionFor({ key, code, shiftKey, ctrlKey, metaKey, altKey }) {
  if (ctrlKey || metaKey || altKey) return key === "z" && !altKey && undo;
  const direction = shiftKey && PAN_DIRECTIONS[key];
  if (direction) return () => panBy(PAN_STEP * direction[0], PAN_STEP * direction[1]);
  // A digit goes by its place on the keyboard, as Shift changes the character.
  // Without Num Lock, though, the number pad's keys are arrows.
  const digit = (/^Digit(\d)$/.exec(code) ?? /^(\d)$/.exec(key))?.[1];
  if (digit) return () => pick(choices[Number(digit) + (shiftKey ? DIGITS : 0)]);
  return KEY_ACTIONS[key] ?? KEY_ACTIONS[key.toLowerCase()];
}

function belongsToControl({ key, target }) {
  if (key === " ") return target.matches("button");
  return /^(Arrow|Home|End)/.test(key) && target.matches("input, code, pre, ul, .scroll");
}

function isPictureInSight() {
  const { top, height } = $("stage").getBoundingClientRect();
  return top + height / 2 > 0 && top + height / 2 < innerHeight;
}

function onKeyDown(event) {
  const action = actionFor(event);
  if (!action || belongsToControl(event) || !isPictureInSight()) return;
  event.preventDefault();
  action();
}

function connectKeys() {
  addEventListener("keydown", onKeyDown);
  addEventListener("keyup", ({ key }) => /^[ b]$/i.test(key) && holdOriginal(false));
  addEventListener("blur", () => holdOriginal(false));
}
