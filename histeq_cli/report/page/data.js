// This is what `html_report` stored in the page.

const report = JSON.parse($("data").textContent);
const { metrics, methods, images, colourTables, leftOut, sweeps, identity, comparedStrength } = report;
const [original, ...candidates] = methods; // in the order of the table
const methodsById = new Map(methods.map((method) => [method.id, method]));
const choices = report.choices.map((id) => methodsById.get(id)); // in the order of the number keys
// The ground truth is shown like a method's result, but cannot be picked.
const reference = report.referenceId &&
  { id: report.referenceId, label: "reference", about: "What the methods are scored against" };
