/** Builds the document from nodes and text, never from markup. */

export type Child = Node | string | null | undefined | false;

export function fill(parent: Element, ...children: Child[]): void {
  parent.replaceChildren(
    ...children.filter((child) => child instanceof Node || typeof child === "string"),
  );
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  fill(node, ...children);
  return node;
}

/** The server's messages put names in backticks. */
export function withCode(text: string): Child[] {
  return text
    .split(/`([^`]+)`/)
    .map((piece, index) => (index % 2 === 0 ? piece : element("code", {}, piece)));
}

export function button(
  attributes: Record<string, string>,
  action: () => void,
  ...children: Child[]
): HTMLButtonElement {
  const node = element("button", { type: "button", ...attributes }, ...children);
  node.addEventListener("click", action);
  return node;
}

export function table(rows: [string, string][]): HTMLElement {
  const cells = rows.flatMap(([name, value]) => [
    element("dt", {}, name),
    element("dd", {}, value),
  ]);
  return element("dl", { class: "figures" }, ...cells);
}

export function textInput(label: string, value: string): HTMLInputElement {
  const attributes = { "aria-label": label, value, "spellcheck": "false", "autocapitalize": "off" };
  return element("input", { type: "text", autocomplete: "off", ...attributes });
}

/** The element that the page's HTML declares with this id. */
export function find<Kind extends Element>(id: string, kind: new () => Kind): Kind {
  const node = document.getElementById(id);
  if (!(node instanceof kind)) throw new Error(`The page has no ${kind.name} "${id}".`);
  return node;
}

export function onClick(id: string, action: () => unknown): void {
  find(id, HTMLElement).addEventListener("click", () => void action());
}
