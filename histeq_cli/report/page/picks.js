// The picks give each picture a method and a strength. They are kept in the browser, and saved as CSV.

const picks = new Map(); // from an image to its { method, strength }
const storageKey = `histeq picks ${identity}`;

const NO_CHANGE = { method: original, strength: comparedStrength };
const pickOf = (image) => picks.get(image) ?? NO_CHANGE;
const methodOf = (image) => pickOf(image).method;
const strengthOf = (image) => pickOf(image).strength;
const canTake = (image, method) => Object.hasOwn(image.views, method.id);

// A browser may refuse storage to a local file. Everything else works without it.
function storePicks(position) {
  const ids = images.map((image) => picks.get(image)?.method.id ?? null);
  const strengths = images.map(strengthOf);
  try {
    localStorage.setItem(storageKey, JSON.stringify({ position, ids, strengths }));
  } catch {
    $("no-storage").hidden = false;
  }
}

// Restores the stored picks, and returns the position of the picture that was last shown.
function restorePicks() {
  try {
    const { position, ids, strengths = [] } = JSON.parse(localStorage.getItem(storageKey));
    images.forEach((image, index) => {
      const method = methodsById.get(ids[index]);
      const strength = strengths[index] ?? comparedStrength;
      if (method && canTake(image, method)) picks.set(image, { method, strength });
    });
    return images[position] ? position : 0;
  } catch {
    return 0;
  }
}

// Every file gets a row, so that its method can be changed in a spreadsheet.
function picksAsCsv() {
  const quoted = (cell) => (/[",;\t\r\n]|^ | $/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  const cells = ({ method, strength }) => [method.cell, method === original ? "" : `${strength}`];
  const rows = [
    ["input", "method", "strength"],
    ...images.map((image) => [image.cell, ...cells(pickOf(image))]),
    ...leftOut.map((cell) => [cell, ...cells(NO_CHANGE)]),
  ];
  const byteOrderMark = "\ufeff"; // without it, Excel does not read the file as UTF-8
  return byteOrderMark + rows.map((row) => `${row.map(quoted).join(",")}\r\n`).join("");
}

function savePicks() {
  const href = URL.createObjectURL(new Blob([picksAsCsv()], { type: "text/csv" }));
  html("a", { href, download: "picks.csv" }).click();
}

async function copyCommand() {
  getSelection().selectAllChildren($("command"));
  const copied = await (navigator.clipboard?.writeText($("command").textContent) ?? Promise.reject())
    .then(() => true, () => document.execCommand("copy"));
  $("copy").textContent = copied ? "Copied" : "Selected";
}
