// These functions connect the keyboard, the mouse and touch to the viewer.

const DIGITS = 10; // Shift adds this many, so the number keys reach twice as many choices

function keyName(index) {
  if (index < DIGITS) return `${index}`;
  return index < 2 * DIGITS ? `\u21e7${index - DIGITS}` : "";
}

const holdOriginal = (isHeld) => $("frame").classList.toggle("held", isHeld);

const KEY_ACTIONS = {
  ArrowLeft: () => goTo(viewer.position - 1),
  ArrowRight: () => goTo(viewer.position + 1),
  Home: () => goTo(0),
  End: () => goTo(images.length - 1),
  ArrowUp: () => pickNeighbour(-1),
  ArrowDown: () => pickNeighbour(1),
  Backspace: unpick,
  Delete: unpick,
  " ": () => holdOriginal(true),
  "-": () => stepStrength(-1),
  "+": () => stepStrength(1),
  "=": () => stepStrength(1), // on many keyboards, this is + without Shift
  a: pickForTheRest,
  s: savePicks,
};

function actionFor(event) {
  // A digit goes by its place on the keyboard, as Shift changes the character.
  const digit = /^(?:Digit|Numpad)(\d)$/.exec(event.code)?.[1];
  if (digit) return () => pick(choices[Number(digit) + (event.shiftKey ? DIGITS : 0)]);
  return KEY_ACTIONS[event.key] ?? KEY_ACTIONS[event.key.toLowerCase()];
}

function onKeyDown(event) {
  const isShortcut = event.ctrlKey || event.metaKey || event.altKey;
  const movesSlider = event.target.type === "range" && /^(Arrow|Home|End)/.test(event.key);
  const isScrolledAway = $("stage").getBoundingClientRect().bottom < 0;
  const action = actionFor(event);
  if (!action || isShortcut || movesSlider || isScrolledAway) return;
  event.preventDefault();
  action();
}

function onKeyUp(event) {
  if (event.key !== " " || !$("frame").classList.contains("held")) return;
  event.preventDefault(); // or else it would press the button that has the focus
  holdOriginal(false);
}

function moveDivider(percent) {
  $("divider").value = percent;
  $("frame").style.setProperty("--at", `${$("divider").value}%`);
}

function connectControls() {
  addEventListener("keydown", onKeyDown);
  addEventListener("keyup", onKeyUp);
  for (const release of ["pointerup", "pointercancel", "blur"]) {
    addEventListener(release, () => holdOriginal(false));
  }
  $("after").onpointerdown = (event) => holdOriginal(event.button === 0);
  $("after").oncontextmenu = (event) => event.pointerType !== "touch"; // a long touch is a hold

  $("previous").onclick = KEY_ACTIONS.ArrowLeft;
  $("next").onclick = KEY_ACTIONS.ArrowRight;
  $("rest").onclick = pickForTheRest;
  $("undo").onclick = undoTheRest;
  $("save").onclick = savePicks;
  $("copy").onclick = copyCommand;

  $("split").onclick = () => $("split").setAttribute("aria-pressed", $("frame").classList.toggle("split"));
  $("divider").oninput = () => moveDivider($("divider").value);
  // Phones move a range input only by its thumb, and this one's is invisible.
  $("divider").onpointermove = (event) =>
    event.buttons && moveDivider((100 * event.offsetX) / event.target.clientWidth);
  // After a drag, the arrow keys go back to changing the picture.
  $("divider").onpointerup = () => $("divider").blur();
}
