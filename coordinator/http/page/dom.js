// Building the page. Strings only ever become text nodes, so no key or name can become markup.

export const find = (selector) => document.querySelector(selector);

// element("td.number", ...children). Children that are null or false are left out.
export function element(description, ...children) {
  const [tag, ...classes] = description.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  node.append(...children.filter((child) => child !== null && child !== false));
  return node;
}

export function withAttributes(node, attributes) {
  Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
  return node;
}

export const link = (address, ...children) => withAttributes(element("a", ...children), { href: address });
export const detail = (...children) => element("small", ...children);
export const pill = (text, tone) => element(`span.pill.${tone}`, text);
export const dotted = (...parts) => parts.filter(Boolean).join(" · ");

// On a phone a table has no head, and each cell shows its label.
export const cell = (description, label, ...children) =>
  withAttributes(element(description, ...children), { "data-label": label });

export function tile(label, value, ...details) {
  return element("div.card.tile", element("h2", label), element("strong", value), detail(...details));
}

function copyAttributes(from, to) {
  to.getAttributeNames().filter((name) => !from.hasAttribute(name)).forEach((name) => to.removeAttribute(name));
  for (const { name, value } of from.attributes) {
    if (name === "style") {
      to.style.cssText = value; // the content policy forbids the attribute
    } else if (to.getAttribute(name) !== value) {
      to.setAttribute(name, value);
    }
  }
}

// Changes only what differs, so that a selection, a scroll position or a click outlives a refresh.
export function update(parent, nodes) {
  nodes.forEach((node, index) => {
    const old = parent.childNodes[index];
    if (!old) {
      parent.append(node);
    } else if (old.isEqualNode(node)) {
      return;
    } else if (old instanceof Element && old.nodeName === node.nodeName) {
      copyAttributes(node, old);
      update(old, [...node.childNodes]);
    } else {
      old.replaceWith(node);
    }
  });
  while (parent.childNodes.length > nodes.length) {
    parent.lastChild.remove();
  }
}

export function setText(node, text) {
  update(node, text ? [document.createTextNode(text)] : []);
}

// A card shows either its content or its hint.
export function markEmpty(card, empty) {
  card.classList.toggle("is-empty", empty);
}

export function segment(className, share) {
  const node = element(`span.${className}`);
  node.style.width = `${(100 * Math.min(1, Math.max(0, share || 0))).toFixed(1)}%`;
  return node;
}

export const meter = (share, tone = "plain") => element(`span.meter.${tone}`, segment("level", share));

// Offers these sketches, and keeps the choice if it is still among them. Returns the one that is chosen.
export function offer(select, sketches) {
  const chosen = select.value;
  update(select, sketches.map(({ name }) => new Option(`@${name}`, name)));
  if (select.value !== chosen && sketches.some(({ name }) => name === chosen)) {
    select.value = chosen;
  }
  return sketches.find(({ name }) => name === select.value);
}

// Control characters, spaces of no width and changes of direction.
const UNSEEN = /([\p{Cc}\u200b\u200e\u200f\u2028-\u202e\u2066-\u2069\ufeff])/u;

function escapeOf(character) {
  const code = character.codePointAt(0);
  return code < 0x80 ? `\\x${code.toString(16).padStart(2, "0")}` : `\\u{${code.toString(16)}}`;
}

// A row's key, with what cannot be seen spelt out. A key that is not UTF-8 is shown byte by byte.
export function keyElement({ key, key_hex: hex }) {
  const escaped = (text) => element("span.escape", text);
  const ofByte = (digits) =>
    digits >= "20" && digits < "7f" ? String.fromCharCode(parseInt(digits, 16)) : escaped(`\\x${digits}`);
  const parts = hex
    ? hex.match(/../g).map(ofByte)
    : key.split(UNSEEN).map((part, index) => (index % 2 ? escaped(escapeOf(part)) : part));
  const node = element("bdi.key");
  parts.forEach((part) => node.append(part));
  return node;
}
