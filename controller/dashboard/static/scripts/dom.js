// Builds and updates elements. Strings only ever become text nodes, so no name can be markup.

const SVG = "http://www.w3.org/2000/svg";

export const find = (selector) => document.querySelector(selector);

export const html = (tag, ...rest) => fill(document.createElement(tag), ...rest);
export const svg = (tag, ...rest) => fill(document.createElementNS(SVG, tag), ...rest);

/** Pixels in the page's unit of size, which grows with the window. */
export const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

function fill(element, { onclick = null, ...attributes } = {}, ...children) {
  element.onclick = onclick;
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) element.setAttribute(name, value);
  }
  element.append(...asNodes(children));
  return element;
}

function asNodes(children) {
  return children
    .flat(Infinity)
    .filter((child) => child || child === 0)
    .map((child) => (child instanceof Node ? child : new Text(child)));
}

/** Changes only what differs, so that scrolling, focus and selected text outlast an update. */
export function update(parent, ...children) {
  const wanted = asNodes(children);
  const present = [...parent.childNodes];
  for (const surplus of present.slice(wanted.length)) surplus.remove();
  wanted.forEach((node, index) => {
    if (present[index]) patch(present[index], node);
    else parent.append(node);
  });
}

function patch(present, wanted) {
  if (present.nodeName !== wanted.nodeName) {
    present.replaceWith(wanted);
  } else if (present instanceof Text) {
    if (present.data !== wanted.data) present.data = wanted.data;
  } else {
    for (const name of present.getAttributeNames()) {
      if (!wanted.hasAttribute(name)) present.removeAttribute(name);
    }
    for (const { name, value } of wanted.attributes) {
      if (present.getAttribute(name) !== value) present.setAttribute(name, value);
    }
    present.onclick = wanted.onclick;
    update(present, ...wanted.childNodes);
  }
}
