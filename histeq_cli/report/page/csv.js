// These functions write CSV, and read it back after a spreadsheet has had it.

function toCsv(rows) {
  const quoted = (cell) => (/[",;\t\r\n]|^ | $/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  const byteOrderMark = "\ufeff"; // without it, Excel does not read the file as UTF-8
  return byteOrderMark + rows.map((row) => `${row.map(quoted).join(",")}\r\n`).join("");
}

function decodeText(bytes) {
  const utf16 = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.slice(0, 2).join()];
  try {
    return new TextDecoder(utf16 ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

function splitCsv(text, delimiter) {
  const cellAndEnd = new RegExp(`(?: *"((?:[^"]|"")*)" *|([^${delimiter}\\r\\n]*))([${delimiter}]|\\r\\n?|\\n|$)`, "gy");
  const rows = [[]];
  for (const [, quoted, plain, end] of text.matchAll(cellAndEnd)) {
    rows.at(-1).push(quoted?.replaceAll('""', '"') ?? plain);
    if (end !== delimiter) rows.push([]);
  }
  return rows;
}

// Returns each row below the header as an object with its `row` number, or null if no header has these columns.
function readCsv(bytes, columns) {
  const text = decodeText(bytes);
  const titles = (cells) => cells.map((cell) => cell.trim().toLowerCase());
  for (const delimiter of ",;\t|") {
    const rows = splitCsv(text, delimiter);
    const header = rows.findIndex((cells) => columns.every((column) => titles(cells).includes(column)));
    if (header < 0) continue;
    const named = (cells) => Object.fromEntries(titles(rows[header]).map((title, at) => [title, cells[at] ?? ""]));
    return rows.flatMap((cells, index) =>
      index > header && cells.join("").trim() ? [{ ...named(cells), row: index + 1 }] : []);
  }
  return null;
}
