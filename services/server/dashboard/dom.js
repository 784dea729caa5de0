// Building elements, and bringing the page up to date with them. A string only ever becomes text.

/** @type {WeakMap<Node, Attributes>} */
const handlers = new WeakMap();

/** `tag` may carry classes, as in `p.note`. @param {string} tag @param {Attributes} [attributes] @param {Child[]} children */
export function h(tag, attributes = {}, ...children) {
  return build("http://www.w3.org/1999/xhtml", tag, attributes, children);
}

/** @param {string} tag @param {Attributes} [attributes] @param {Child[]} children */
export function svg(tag, attributes = {}, ...children) {
  return build("http://www.w3.org/2000/svg", tag, attributes, children);
}

/** @param {string} namespace @param {string} tag @param {Attributes} attributes @param {Child[]} children */
function build(namespace, tag, attributes, children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElementNS(namespace, name);
  /** @type {Attributes} */
  const own = {};
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === "function") own[key] = value;
    else if (value === false || value == null) continue;
    else if (key === "class") classes.push(String(value));
    else element.setAttribute(key, value === true ? "" : String(value));
  }
  if (classes.length) element.setAttribute("class", classes.join(" "));
  handlers.set(Object.assign(element, own), own);
  append(element, children);
  return element;
}

/** An absent child holds its place, so that its siblings keep theirs. @param {Element} parent @param {Child} child */
function append(parent, child) {
  if (Array.isArray(child)) child.forEach((each) => append(parent, each));
  else parent.append(child instanceof Node ? child : child === false || child == null ? "" : String(child));
}

/**
 * Gives `shown` the children of `wanted`, changing only what differs, so that focus, scrolling, selections and
 * half-filled forms survive. An element whose `data-key` differs is replaced.
 * @param {Element} shown @param {Element} wanted
 */
export function update(shown, wanted) {
  const [before, after] = [[...shown.childNodes], [...wanted.childNodes]];
  after.forEach((node, index) => (before[index] ? updateNode(before[index], node) : shown.append(node)));
  before.slice(after.length).forEach((node) => node.remove());
}

/** @param {ChildNode} shown @param {ChildNode} wanted */
function updateNode(shown, wanted) {
  if (shown.nodeName !== wanted.nodeName) return shown.replaceWith(wanted);
  if (!(shown instanceof Element && wanted instanceof Element)) {
    if (shown.nodeValue !== wanted.nodeValue) shown.nodeValue = wanted.nodeValue;
    return;
  }
  if (shown.getAttribute("data-key") !== wanted.getAttribute("data-key")) return shown.replaceWith(wanted);
  const isNewValue = shown.getAttribute("value") !== wanted.getAttribute("value");
  const chosen = shown.querySelector(":scope > [selected]")?.getAttribute("value");
  updateAttributes(shown, wanted);
  update(shown, wanted);
  // A control that was typed in no longer follows its attributes, as it must when the Back button changes them.
  if (shown instanceof HTMLInputElement && isNewValue && shown !== document.activeElement) shown.value = shown.defaultValue;
  if (shown instanceof HTMLSelectElement) {
    const now = shown.querySelector("[selected]")?.getAttribute("value");
    if (now != null && now !== chosen) shown.value = now;
  }
}

/** @param {Element} shown @param {Element} wanted */
function updateAttributes(shown, wanted) {
  // Whether a <details> is open is the reader's choice.
  for (const name of shown.getAttributeNames()) if (name !== "open" && !wanted.hasAttribute(name)) shown.removeAttribute(name);
  for (const { name, value } of wanted.attributes) if (name !== "open" && shown.getAttribute(name) !== value) shown.setAttribute(name, value);
  const own = handlers.get(wanted) ?? {};
  for (const name in handlers.get(shown)) Object.assign(shown, { [name]: null });
  handlers.set(Object.assign(shown, own), own);
}

let draw = () => {};
let isDue = false;

/** @param {() => void} drawPage */
export function drawWith(drawPage) {
  draw = drawPage;
  redraw();
}

/** Draws the page again, once, however often it is asked. A hidden tab waits until it is shown. */
export function redraw() {
  if (isDue) return;
  isDue = true;
  requestAnimationFrame(() => {
    isDue = false;
    draw();
  });
}

/** Draws the page again, and then moves the focus. @param {string} selector */
export function focusSoon(selector) {
  redraw();
  requestAnimationFrame(() => /** @type {HTMLElement | null} */ (document.querySelector(selector))?.focus());
}
