// On the picture, a hold shows the other side, a drag pans or moves the divider, and a pinch or the wheel zooms.

const STILL_WITHIN = 5; // pixels; a finger that moves less is holding
const DIVIDER_REACH = 24; // pixels
const WHEEL_PER_STEP = 100; // pixels of scrolling

const pointers = new Map(); // from the id of each that is down to its place
const drag = { start: [0, 0], movesDivider: false };

const holdOriginal = (isHeld) => $("frame").classList.toggle("held", isHeld);
const distance = ([x, y], [otherX, otherY]) => Math.hypot(x - otherX, y - otherY);

function fromMiddle({ clientX, clientY }) {
  const { left, top, width, height } = $("frame").getBoundingClientRect();
  return [clientX - left - width / 2, clientY - top - height / 2];
}

function moveDivider(percent) {
  $("divider").value = percent;
  $("frame").style.setProperty("--at", `${$("divider").value}%`);
}

function onPointerDown(event) {
  if (event.button !== 0) return;
  const place = fromMiddle(event);
  $("frame").setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, place);
  const dividerX = ($("divider").value / 100 - 0.5) * $("frame").clientWidth;
  drag.start = place;
  drag.movesDivider = viewer.isSplit && (!isZoomed() || Math.abs(place[0] - dividerX) < DIVIDER_REACH);
  holdOriginal(pointers.size === 1 && !viewer.isSplit);
}

function onPointerMove(event) {
  const [from, to] = [pointers.get(event.pointerId), fromMiddle(event)];
  if (!from) return;
  pointers.set(event.pointerId, to);
  const other = [...pointers.values()].find((place) => place !== to);
  if (other) {
    drag.movesDivider = false;
    zoomBy(distance(to, other) / (distance(from, other) || 1), other);
  } else if (drag.movesDivider) {
    moveDivider(50 + (100 * to[0]) / $("frame").clientWidth);
  } else if (isZoomed()) {
    if (distance(to, drag.start) > STILL_WITHIN) holdOriginal(false);
    panBy(to[0] - from[0], to[1] - from[1]);
  }
}

function onPointerUp(event) {
  pointers.delete(event.pointerId);
  holdOriginal(false);
}

// The wheel scrolls the page whenever it can. A pinch on a touchpad comes as Ctrl and the wheel.
function onWheel(event) {
  const { deltaY } = event;
  if (!(event.ctrlKey || zoom.factor > 1 || (deltaY < 0 && scrollY === 0))) return;
  event.preventDefault();
  zoomBy(ZOOM_STEP ** clamp(-deltaY / WHEEL_PER_STEP * (event.ctrlKey ? 3 : 1), -1, 1), fromMiddle(event));
}

function connectPointers() {
  Object.assign($("frame"), {
    onpointerdown: onPointerDown,
    onpointermove: onPointerMove,
    onpointerup: onPointerUp,
    onpointercancel: onPointerUp,
    ondblclick: () => showCropOrAll(!isZoomed()),
    oncontextmenu: (event) => event.pointerType !== "touch", // a long touch is a hold
  });
  $("frame").addEventListener("wheel", onWheel, { passive: false });
  $("divider").oninput = () => moveDivider($("divider").value);
}
