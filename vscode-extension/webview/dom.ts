/** Makes elements. A string child is always a text node, so nothing from a model can become markup. */

type Attributes = Record<string, string | number>;
type Child = globalThis.Node | string;

function filled<Made extends globalThis.Element>(made: Made, attributes: Attributes, children: Child[]): Made {
  for (const [name, value] of Object.entries(attributes)) {
    made.setAttribute(name, String(value));
  }
  made.append(...children);
  return made;
}

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
) {
  return filled(document.createElement(tag), attributes, children);
}

export function svg<Tag extends keyof SVGElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function button(attributes: Attributes, onClick: () => void, ...children: Child[]): HTMLButtonElement {
  const made = html("button", { type: "button", ...attributes }, ...children);
  made.addEventListener("click", onClick);
  return made;
}

/** Path data or a transform, from words and numbers. */
export function words(...parts: (string | number)[]): string {
  return parts.map((part) => (typeof part === "number" ? String(Math.round(part * 1000) / 1000) : part)).join(" ");
}
