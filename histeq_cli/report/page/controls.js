// This connects the viewer's buttons.

const BUTTON_ACTIONS = {
  previous: () => goTo(viewer.position - 1),
  next: () => goTo(viewer.position + 1),
  split: toggleSplit,
  "zoom-in": () => zoomBy(ZOOM_STEP),
  "zoom-out": () => zoomBy(1 / ZOOM_STEP),
  "full-size": toggleCrop,
  unpick,
  undo,
  rest: pickForTheRest,
  clear: clearPicks,
  load: () => $("picks-file").click(),
  save: savePicks,
  copy: copyCommand,
};

// Unlike `disabled`, this leaves the focus where it is. Such a button's action does nothing.
const showAvailable = (id, isAvailable) => $(id).setAttribute("aria-disabled", !isAvailable);

function showButtons() {
  showAvailable("previous", viewer.position > 0);
  showAvailable("next", viewer.position < images.length - 1);
  showAvailable("unpick", picks.has(shownImage()));
  showAvailable("rest", picks.has(shownImage()) && theRest().length);
  showAvailable("undo", undoSteps.length);
  showAvailable("clear", picks.size);
  $("progress").textContent = `${picks.size} of ${images.length} picked`;
}

function connectButtons() {
  for (const [id, action] of Object.entries(BUTTON_ACTIONS)) $(id).onclick = action;
  $("picks-file").onchange = async ({ target }) => {
    if (target.files.length) await loadPicks(target.files[0]);
    target.value = ""; // or else the same file could not be loaded again
  };
  // After a click, as opposed to a key, Space and the arrows go back to the picture.
  $("viewer").addEventListener("click", ({ detail, target }) => detail && target.closest("button, input")?.blur());
}
