// The viewer shows one picture under its pick, and the methods to pick from.

const THUMBNAIL_SIDE = 200;
// The reference takes the original's place in a split view, and the pick's in a whole one.
const viewer = { position: 0, isSplit: false, showsReference: false };
const REFERENCE_VIEW = { method: reference, strength: comparedStrength };

const shownImage = () => images[viewer.position];
const shownMethod = () => methodOf(shownImage());
const beforeSide = () => (viewer.showsReference && viewer.isSplit ? REFERENCE_VIEW : NO_CHANGE);
const afterSide = () => (viewer.showsReference && !viewer.isSplit ? REFERENCE_VIEW : pickOf(shownImage()));

function goTo(position) {
  viewer.position = clamp(position, 0, images.length - 1);
  store(POSITION_KEY, viewer.position);
  const image = shownImage();
  $("name").textContent = $("name").title = image.name;
  $("position").textContent = `${viewer.position + 1} / ${images.length}`;
  markShownThumbnail();
  showPick();
  showCropOrAll(zoom.followsCrop);
  decode(image.views.original.picture).then(({ width }) => {
    if (image !== shownImage()) return;
    zoom.previewWidth = width;
    showZoom();
  });
}

function toggleSplit() {
  viewer.isSplit = $("frame").classList.toggle("split");
  $("split").setAttribute("aria-pressed", viewer.isSplit);
  showPick();
}

function toggleReference() {
  viewer.showsReference = !viewer.showsReference;
  showPick();
}

// Picks a method from the table or a chart, which lie below the picture.
function reveal(method) {
  if (!images.length) return;
  pick(method);
  $("viewer").scrollIntoView({ block: "nearest" });
  $("frame").focus({ preventScroll: true });
}

function showAllPicks() {
  viewer.showsReference &&= viewer.isSplit; // the reference must not hide a change of pick
  images.forEach((_, position) => showThumbnail(position));
  showPick();
}

function pickInWords({ method, strength }) {
  return method === original || strength === 1 ? method.label : `${method.label} ${asPercent(strength)}`;
}

function afterSideInWords(image) {
  if (afterSide() === REFERENCE_VIEW) return "reference: not a pick";
  if (!picks.has(image)) return "not picked: stays as it is";
  return pickInWords(pickOf(image)) + (isApproximate(image) ? ", approximate" : "");
}

function showPick() {
  const image = shownImage();
  for (const [id, side] of [["before", beforeSide()], ["after", afterSide()]]) {
    paint($(id), image, side);
    if (image.views.original.crop) paint($(`${id}-crop`), image, side, { layer: "crop" });
  }
  $("before-tag").textContent = beforeSide().method.label;
  $("after-tag").textContent = afterSideInWords(image);
  showChoices(image);
  showButtons();
  showStrength();
  showDetails(image, beforeSide(), afterSide());
  markChosenRow();
  drawCharts();
}

// Each tile shows what picking it would give, so it has the picture's strength.
function showChoices(image) {
  const [strength, small] = [strengthOf(image), { side: THUMBNAIL_SIDE }];
  choices.forEach((method, index) => {
    const button = $("choices").children[index];
    button.setAttribute("aria-disabled", !canTake(image, method));
    button.setAttribute("aria-pressed", method === picks.get(image)?.method);
    if (canTake(image, method)) paint(button.firstChild, image, { method, strength }, small);
  });
  if (reference) {
    paint($("reference").firstChild, image, REFERENCE_VIEW, small);
    $("reference").setAttribute("aria-pressed", viewer.showsReference);
  }
  if (picks.has(image) && !viewer.showsReference) scrollToTile($("choices").children[choices.indexOf(shownMethod())]);
}

// `scrollIntoView` would move the whole page too.
function scrollToTile({ offsetTop, offsetHeight }) {
  const box = $("choices");
  box.scrollTop = clamp(box.scrollTop, offsetTop + offsetHeight - box.clientHeight, offsetTop);
}

function buildViewer() {
  $("choices").append(...choices.map((method, index) =>
    html("button", { title: `${method.label}: ${method.about}`, onclick: () => pick(method) },
      html("canvas"), html("kbd", {}, keyName(index)), html("span", {}, method.label),
      html("small", {}, method.effect))));
  if (reference) {
    $("choices").append(html("button", { id: "reference", onclick: toggleReference },
      html("canvas"), html("span", {}, reference.label), html("small", {}, "To look at, alone or in Split")));
  }
}
