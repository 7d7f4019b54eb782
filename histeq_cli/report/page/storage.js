// The browser keeps each picture's pick under a key of its own, so two tabs never undo each other.

// A browser may refuse storage to a local file. The page then keeps its values for as long as it is open.
const unstored = new Map();

function store(key, value) {
  try {
    localStorage.setItem(`histeq ${key}`, JSON.stringify(value));
    unstored.delete(key);
  } catch {
    unstored.set(key, value);
    $("no-storage").hidden = false;
  }
}

// Returns undefined if nothing was ever stored.
function stored(key) {
  if (unstored.has(key)) return unstored.get(key);
  try {
    return JSON.parse(localStorage.getItem(`histeq ${key}`) ?? "");
  } catch {
    return undefined;
  }
}

// A pick is stored as [method's id, strength], and one that was taken back or declined as null.
const reportKey = identity.slice(0, 16);
const keyInThisReport = (image) => `pick ${image.identity} in ${reportKey}`;
const keyInAnyReport = (image) => `pick ${image.identity}`;
const POSITION_KEY = `position in ${reportKey}`;

function storePick(image, pick) {
  const value = pick ? [pick.method.id, pick.strength] : null;
  store(keyInThisReport(image), value);
  store(keyInAnyReport(image), value);
}

// Returns the pick under a key, unless it asks for what this report does not hold.
function storedPick(image, key) {
  const [id, strength] = stored(key) ?? [];
  const method = methodsById.get(id);
  if (method === original) return NO_CHANGE;
  return method && canTake(image, method) && strength <= comparedStrength ? { method, strength } : undefined;
}

const isUndecided = (image) => stored(keyInThisReport(image)) === undefined;

// Version 0.4 kept all of a report's picks in one value, in the order of its pictures.
function adoptPicksOfVersion04() {
  const { position, ids = [], strengths = [] } = stored(`picks ${identity}`) ?? {};
  images.forEach((image, index) => {
    if (!ids[index] || !isUndecided(image)) return;
    storePick(image, { method: { id: ids[index] }, strength: strengths[index] ?? comparedStrength });
  });
  if (position && stored(POSITION_KEY) === undefined) store(POSITION_KEY, position);
}
