// The notice stands above the viewer until one of its buttons is pressed.

function showNotice(words, lines = [], actions = { Close() {} }) {
  const button = ([name, action]) => html("button", {
    onclick() {
      $("notice").replaceChildren();
      $("frame").focus({ preventScroll: true });
      action();
    },
  }, name);
  $("notice").replaceChildren(
    html("div", { class: "bar" }, html("span", {}, words), ...Object.entries(actions).map(button)),
    lines.length ? html("ul", {}, ...lines.map((line) => html("li", {}, line))) : "",
  );
  $("notice").scrollIntoView({ block: "nearest" });
}
