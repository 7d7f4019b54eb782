// These functions save the picks as picks.csv, and load them from it.

// Every file gets a row, so that its method can be changed in a spreadsheet.
function savePicks() {
  readStoredPicks(); // with those of other tabs
  const cells = ({ method, strength }) => [method.cell, method === original ? "" : `${strength}`];
  const csv = toCsv([
    ["input", "method", "strength"],
    ...images.map((image) => [image.cell, ...cells(pickOf(image))]),
    ...leftOut.map((cell) => [cell, ...cells(NO_CHANGE)]),
  ]);
  html("a", { href: URL.createObjectURL(new Blob([csv], { type: "text/csv" })), download: "picks.csv" }).click();
}

// Returns a search for items by their cell: as it is spelt, or else loosely, if only one item fits.
function finder(items) {
  const loose = (cell) => cell.trim().replace(/^'/, "").replaceAll("\\", "/").replace(/^\.\//, "").normalize().toLowerCase();
  const exact = new Map(items.map((item) => [item.cell, item]));
  const alike = new Map();
  for (const item of items) alike.set(loose(item.cell), alike.has(loose(item.cell)) ? undefined : item);
  return (cell) => exact.get(cell) ?? alike.get(loose(cell));
}

function parseStrength(cell = "") {
  const [, number, percent] = /^([\d.,]+)\s*(%?)$/.exec(cell.trim()) ?? [];
  return cell.trim() ? Number(number?.replace(",", ".")) / (percent ? 100 : 1) : comparedStrength;
}

// Returns the picks that the rows give, and a line for each row that cannot be used.
function matchRows(rows) {
  const findFile = finder([...images, ...leftOut.map((cell) => ({ cell }))]);
  const findMethod = finder(methods);
  const [found, problems] = [new Map(), []];
  for (const { row, input, ...cells } of rows) {
    const image = findFile(input);
    const method = cells.method.trim() ? findMethod(cells.method) : original;
    const strength = method === original ? comparedStrength : parseStrength(cells.strength);
    const problem =
      !image ? "it is not in this report"
      : !image.views ? method !== original && "it is not pictured here"
      : found.has(image) ? "it is listed twice"
      : !method || !canTake(image, method) ? `${cells.method} was not compared for it`
      : !(strength <= comparedStrength) && `${cells.strength} is no strength from 0 to ${asPercent(comparedStrength)}`;
    if (problem) problems.push(`Row ${row}, ${input}: ${problem}.`);
    else if (image.views) found.set(image, { method, strength });
  }
  return [found, problems];
}

async function loadPicks(file) {
  const rows = readCsv(new Uint8Array(await file.arrayBuffer()), ["input", "method"]);
  if (!rows) return showNotice(`${file.name} is no picks file: it has no columns named input and method.`);
  const [found, problems] = matchRows(rows);
  // A picture with no pick is saved as `original` too, so such a row leaves it open.
  changePicks([...found].filter(([image, { method }]) => method !== original || picks.has(image)));
  const loaded = `Loaded ${rows.length - problems.length} of the ${rows.length} rows of ${file.name}.`;
  showNotice(problems.length ? `${loaded} These do not match:` : loaded, problems);
}

async function copyCommand() {
  getSelection().selectAllChildren($("command"));
  const copied = await (navigator.clipboard?.writeText($("command").textContent) ?? Promise.reject())
    .then(() => true, () => document.execCommand("copy"));
  $("copy").textContent = copied ? "Copied" : "Selected";
}
