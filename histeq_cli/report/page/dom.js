// These helpers build the page's elements.

const $ = (id) => document.getElementById(id);

// Names come from users' files, so they only ever enter the page as text nodes.
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}
const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS($("tones").namespaceURI, tag), attributes, children);
const text = (words, x, y, anchor, more = {}) => svg("text", { x, y, "text-anchor": anchor, ...more }, words);

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

function figure(scores, { key, decimals }) {
  const value = Number(scores[key]);
  if (Number.isNaN(value)) return "\u2013";
  return Number.isFinite(value) ? value.toFixed(decimals) : value > 0 ? "\u221e" : "-\u221e";
}
