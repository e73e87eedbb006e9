// Builds the page from nodes and text alone, so that markup in a name or key stays text.

export const byId = id => document.getElementById(id);

export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(isShown));
  return node;
}

export const text = (tag, className, ...children) => element(tag, className ? { className } : {}, ...children);

/** Replaces the children only if they differ, so that a refresh keeps focus and selected text. */
export function show(parent, ...children) {
  const next = text("div", "", ...children).childNodes;
  const current = parent.childNodes;
  if (next.length !== current.length || [...next].some((node, index) => !node.isEqualNode(current[index]))) parent.replaceChildren(...next);
}

export const meter = (share, tone) => element("progress", { className: tone, max: 1, value: share.toFixed(3), ariaHidden: "true" });

/** The items of a list of figures, from an object of names and values. */
export const figures = values => Object.entries(values).map(([name, value]) => text("div", "", text("dt", "", name), text("dd", "", value)));

const isShown = child => child !== null && child !== undefined && child !== false;
