// The picks say which method each picture gets. They are kept in the browser, and saved as CSV.

const picks = new Map(); // from an image to its method
const storageKey = `histeq picks ${identity}`;

const methodOf = (image) => picks.get(image) ?? original;
const canTake = (image, method) => Object.hasOwn(image.views, method.id);

// A browser may refuse storage to a local file. Everything else works without it.
function storePicks(position) {
  const ids = images.map((image) => picks.get(image)?.id ?? null);
  try {
    localStorage.setItem(storageKey, JSON.stringify({ position, ids }));
  } catch {
    $("no-storage").hidden = false;
  }
}

// Restores the stored picks, and returns the position of the picture that was last shown.
function restorePicks() {
  try {
    const { position, ids } = JSON.parse(localStorage.getItem(storageKey));
    images.forEach((image, index) => {
      const method = methodsById.get(ids[index]);
      if (method && canTake(image, method)) picks.set(image, method);
    });
    return images[position] ? position : 0;
  } catch {
    return 0;
  }
}

// Every file gets a row, as `enhance` would give its default method to one that had none.
function picksAsCsv() {
  const quoted = (cell) => (/[",;\t\r\n]|^ | $/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  const rows = [
    ["input", "method"],
    ...images.map((image) => [image.cell, methodOf(image).cell]),
    ...leftOut.map((cell) => [cell, original.cell]),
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
