// The viewer shows one picture under its pick, the methods to pick from, and a strip of all pictures.

const THUMBNAIL_SIDE = 200;
const viewer = {
  position: 0,
  filled: [], // the pictures that last got their pick all at once, which can be undone
  inSight: new Set(), // the positions whose thumbnails are within the strip's box
};
const shownImage = () => images[viewer.position];
const shownMethod = () => methodOf(shownImage());

function goTo(position) {
  viewer.position = Math.min(Math.max(position, 0), images.length - 1);
  const image = shownImage();
  $("name").textContent = $("name").title = image.name;
  $("position").textContent = `${viewer.position + 1} / ${images.length}`;
  $("previous").disabled = viewer.position === 0;
  $("next").disabled = viewer.position === images.length - 1;
  paint($("before"), image, NO_CHANGE);
  showChoices();

  $("strip").querySelector("[aria-current]")?.removeAttribute("aria-current");
  const thumbnail = $("strip").children[viewer.position];
  thumbnail.setAttribute("aria-current", "true");
  $("strip").scrollLeft = thumbnail.offsetLeft - ($("strip").clientWidth - thumbnail.offsetWidth) / 2;
  showPick();
}

// Each tile shows what picking it would give, so it has the picture's strength.
function showChoices() {
  const [image, strength] = [shownImage(), strengthOf(shownImage())];
  choices.forEach((method, index) => {
    const button = $("choices").children[index];
    button.disabled = !canTake(image, method);
    if (!button.disabled) paint(button.firstChild, image, { method, strength }, THUMBNAIL_SIDE);
  });
  if (reference) paint($("reference").firstChild, image, { method: reference }, THUMBNAIL_SIDE);
}

// The pick stays what it was, and returns to view with the next action.
function showReference() {
  paint($("after"), shownImage(), { method: reference });
  $("after-tag").textContent = "reference: not a pick";
}

function pick(method, strength = strengthOf(shownImage())) {
  if (!method || !canTake(shownImage(), method)) return;
  picks.set(shownImage(), { method, strength });
  viewer.filled = viewer.filled.filter((image) => image !== shownImage());
  showThumbnail(viewer.position);
  showPick();
}

function unpick() {
  picks.delete(shownImage());
  showChoices();
  showThumbnail(viewer.position);
  showPick();
}

function pickNeighbour(step) {
  const possible = choices.filter((method) => canTake(shownImage(), method));
  pick(possible[possible.indexOf(shownMethod()) + step]);
}

const theRest = () => images.filter((image) => !picks.has(image) && canTake(image, shownMethod()));

function pickForTheRest() {
  if (!picks.has(shownImage()) || !theRest().length) return;
  viewer.filled = theRest();
  for (const image of viewer.filled) picks.set(image, pickOf(shownImage()));
  showAllPicks();
}

function undoTheRest() {
  for (const image of viewer.filled) picks.delete(image);
  viewer.filled = [];
  showAllPicks();
}

// Picks a method from the table or a chart, which lie below the picture.
function reveal(method) {
  if (!images.length) return;
  pick(method);
  $("viewer").scrollIntoView({ block: "nearest" });
}

function showAllPicks() {
  showChoices();
  images.forEach((_, position) => showThumbnail(position));
  showPick();
}

function pickInWords({ method, strength }) {
  return method === original || strength === 1 ? method.label : `${method.label} ${asPercent(strength)}`;
}

function showPick() {
  const image = shownImage();
  paint($("after"), image, pickOf(image));
  $("after-tag").textContent = picks.has(image) ? pickInWords(pickOf(image)) : "not picked: stays as it is";
  if (isApproximate(image)) $("after-tag").append(", approximate");
  choices.forEach((each, index) =>
    $("choices").children[index].setAttribute("aria-pressed", each === picks.get(image)?.method));
  $("progress").textContent = `${picks.size} of ${images.length} picked`;
  $("rest").disabled = !picks.has(image) || !theRest().length;
  $("rest").hidden = viewer.filled.length > 0 && picks.size === images.length;
  $("undo").hidden = !$("rest").hidden;
  scrollToPickedTile();
  showStrength();
  showDetails(image);
  markChosenRow();
  drawCharts();
  storePicks(viewer.position);
}

// `scrollIntoView` would move the whole page too.
function scrollToPickedTile() {
  const [box, tile] = [$("choices"), $("choices").children[choices.indexOf(shownMethod())]];
  if (!picks.has(shownImage())) return;
  const nearest = (now, start, spare) => Math.min(Math.max(now, start - spare), start);
  box.scrollLeft = nearest(box.scrollLeft, tile.offsetLeft, box.clientWidth - tile.offsetWidth);
  box.scrollTop = nearest(box.scrollTop, tile.offsetTop, box.clientHeight - tile.offsetHeight);
}

// A thumbnail holds pixels only while it is in sight, so a long strip costs little.
function showThumbnail(position) {
  const [image, button] = [images[position], $("strip").children[position]];
  button.classList.toggle("picked", picks.has(image));
  button.lastChild.textContent = picks.has(image) ? pickInWords(pickOf(image)) : "\u2013";
  if (viewer.inSight.has(position)) paint(button.firstChild, image, pickOf(image), THUMBNAIL_SIDE);
  else button.firstChild.width = 0;
}

function buildViewer() {
  $("choices").append(...choices.map((method, index) =>
    html("button", { title: `${method.label}: ${method.about}`, onclick: () => pick(method) },
      html("canvas"), html("kbd", {}, keyName(index)), html("span", {}, method.label),
      html("small", {}, method.effect))));
  if (reference) {
    $("choices").append(html("button", { id: "reference", onclick: showReference },
      html("canvas"), html("span", {}, reference.label), html("small", {}, "To look at; cannot be picked")));
  }
  $("strip").append(...images.map(({ name }, position) =>
    html("button", { title: name, tabindex: -1, "data-position": position, onclick: () => goTo(position) },
      html("canvas"), html("span"))));

  const watcher = new IntersectionObserver((changes) => {
    for (const { target, isIntersecting } of changes) {
      const position = Number(target.dataset.position);
      if (isIntersecting) viewer.inSight.add(position);
      else viewer.inSight.delete(position);
      showThumbnail(position);
    }
  }, { root: $("strip") });
  for (const button of $("strip").children) watcher.observe(button);
}
