// The picks give each picture a method and a strength. Every change is stored at once, and can be undone.

const picks = new Map(); // from an image to its { method, strength }
const undoSteps = []; // each holds the [image, pick] pairs that a change replaced

const NO_CHANGE = { method: original, strength: comparedStrength };
const pickOf = (image) => picks.get(image) ?? NO_CHANGE;
const methodOf = (image) => pickOf(image).method;
const strengthOf = (image) => pickOf(image).strength;
const canTake = (image, method) => Object.hasOwn(image.views, method.id);
const isSamePick = (one, other) => one?.method === other?.method && one?.strength === other?.strength;

function holdPick(image, pick) {
  if (pick) picks.set(image, pick);
  else picks.delete(image);
}

function readStoredPicks() {
  for (const image of images) holdPick(image, storedPick(image, keyInThisReport(image)));
}

function setPicks(pairs) {
  for (const [image, pick] of pairs) {
    holdPick(image, pick);
    storePick(image, pick);
  }
  showAllPicks();
}

// Takes [image, pick] pairs, where no pick takes one back. Changes with one `gesture` are undone as one.
function changePicks(pairs, gesture = null) {
  const changed = pairs.filter(([image, pick]) => !isSamePick(picks.get(image), pick));
  const continues = gesture && undoSteps.at(-1)?.gesture === gesture;
  if (changed.length && !continues) {
    undoSteps.push({ gesture, replaced: changed.map(([image]) => [image, picks.get(image)]) });
  }
  setPicks(changed);
}

function pick(method) {
  const image = shownImage();
  if (method && canTake(image, method)) changePicks([[image, { method, strength: strengthOf(image) }]]);
}

function pickNeighbour(step) {
  const possible = choices.filter((method) => canTake(shownImage(), method));
  pick(possible[possible.indexOf(shownMethod()) + step]);
}

const unpick = () => changePicks([[shownImage(), undefined]]);
const clearPicks = () => changePicks(images.map((image) => [image, undefined]));

const theRest = () => images.filter((image) => !picks.has(image) && canTake(image, shownMethod()));

function pickForTheRest() {
  readStoredPicks(); // another tab may just have picked some of them
  if (picks.has(shownImage())) changePicks(theRest().map((image) => [image, pickOf(shownImage())]));
}

function undo() {
  const { replaced } = undoSteps.pop() ?? {};
  if (!replaced) return;
  setPicks(replaced);
  if (replaced.length === 1) goTo(images.indexOf(replaced[0][0])); // so that it is seen
}

// Picks that were made for these pictures in another report are used only if they are asked for.
function offerEarlierPicks() {
  const offers = () => images.filter(isUndecided)
    .map((image) => [image, storedPick(image, keyInAnyReport(image))]).filter(([, earlier]) => earlier);
  if (!offers().length) return;
  showNotice(`An earlier report has picks for ${offers().length} of these pictures.`, [], {
    "Use them": () => changePicks(offers()),
    "No, thanks": () => offers().forEach(([image]) => store(keyInThisReport(image), null)),
  });
}
