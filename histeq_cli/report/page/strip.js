// The strip shows every picture under its pick.

const inSight = new Set(); // the positions whose thumbnails are within the strip's box

// A thumbnail holds pixels only while it is in sight, so a long strip costs little.
function showThumbnail(position) {
  const [image, button] = [images[position], $("strip").children[position]];
  button.classList.toggle("picked", picks.has(image));
  button.lastChild.textContent = picks.has(image) ? pickInWords(pickOf(image)) : "\u2013";
  if (inSight.has(position)) paint(button.firstChild, image, pickOf(image), { side: THUMBNAIL_SIDE });
  else button.firstChild.width = 0;
}

function markShownThumbnail() {
  $("strip").querySelector("[aria-current]")?.removeAttribute("aria-current");
  const thumbnail = $("strip").children[viewer.position];
  thumbnail.setAttribute("aria-current", "true");
  $("strip").scrollLeft = thumbnail.offsetLeft - ($("strip").clientWidth - thumbnail.offsetWidth) / 2;
}

function buildStrip() {
  $("strip").append(...images.map(({ name }, position) =>
    html("button", { title: name, tabindex: -1, "data-position": position, onclick: () => goTo(position) },
      html("canvas"), html("span"))));

  const watcher = new IntersectionObserver((changes) => {
    for (const { target, isIntersecting } of changes) {
      const position = Number(target.dataset.position);
      if (isIntersecting) inSight.add(position);
      else inSight.delete(position);
      showThumbnail(position);
    }
  }, { root: $("strip") });
  for (const button of $("strip").children) watcher.observe(button);
}
