/** The formula's text area. A coloured copy lies beneath it, and carries the mark of a fault. */
import { element, fill, find } from "../dom";

const TOKEN = /#.*|\/\/.*|\d+\.?\d*(?:e[+-]?\d+)?|\\?[\p{L}_][\p{L}\d_]*|[^]/gu;
/** Colouring a pasted text longer than this would make typing slow. */
const LONGEST_COLOURED = 10_000;

function kindOf(token: string): string | null {
  if (/^(#|\/\/)/.test(token)) return "comment";
  if (/^\d/.test(token)) return "number";
  if (/^[xyz]+$/i.test(token)) return "coordinate";
  return null;
}

export class FormulaEditor {
  readonly #input = find("expression", HTMLTextAreaElement);
  readonly #copy = find("expression-copy", HTMLElement);

  constructor() {
    this.#input.addEventListener("input", () => this.markFault(null));
  }

  get text(): string {
    return this.#input.value;
  }

  set text(text: string) {
    this.#input.value = text;
    this.markFault(null);
  }

  #coloured(text: string): (string | HTMLElement)[] {
    if (this.text.length > LONGEST_COLOURED) return [text];
    return (text.match(TOKEN) ?? []).map((token) => {
      const kind = kindOf(token);
      return kind ? element("span", { class: kind }, token) : token;
    });
  }

  /** Marks the token after `position` code points. Null clears the mark. */
  markFault(position: number | null): void {
    // The last space gives an empty last line its height, and a fault at the end its place.
    const text = `${this.text} `;
    if (position === null) {
      fill(this.#copy, ...this.#coloured(text));
      return;
    }
    const before = Array.from(this.text).slice(0, position).join("");
    const token = text.slice(before.length).match(TOKEN)?.[0] ?? "";
    const mark = element("mark", {}, token);
    const after = text.slice(before.length + token.length);
    fill(this.#copy, ...this.#coloured(before), mark, ...this.#coloured(after));
  }
}
