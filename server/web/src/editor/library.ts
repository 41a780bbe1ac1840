/** Completion and help, from the server's table of functions. */
import {
  type Completion,
  type CompletionContext,
  type CompletionResult,
  snippetCompletion,
} from "@codemirror/autocomplete";
import type { LibraryFunction } from "../contract";
import { element } from "../dom";

const NAME_AT_END = /[A-Za-z_]\w*$/;
/** One letter is usually a coordinate or a parameter. */
const FEWEST_LETTERS = 2;

export function signature({ name, arguments: list }: LibraryFunction): string {
  return `${name}(${list})`;
}

function completionOf(entry: LibraryFunction): Completion {
  const fields = (entry.arguments.match(/\w+/g) ?? []).map((name) => `\${${name}}`);
  return snippetCompletion(`${entry.name}(${fields.join(", ")})`, {
    label: entry.name,
    detail: `(${entry.arguments})`,
    info: entry.help,
  });
}

/** The name before the innermost bracket that is still open at the end of the text. */
function openCall(text: string): string | undefined {
  let depth = 0;
  for (let at = text.length - 1; at >= 0; at--) {
    if (text[at] === ")") depth++;
    if (text[at] !== "(" || depth-- > 0) continue;
    const name = NAME_AT_END.exec(text.slice(0, at))?.[0];
    if (name) return name;
    depth = 0;
  }
  return undefined;
}

export class Library {
  /** Empty until the server has answered. */
  functions: LibraryFunction[] = [];

  has(name: string): boolean {
    return this.functions.some((entry) => entry.name === name);
  }

  complete(context: CompletionContext): CompletionResult | null {
    const word = context.matchBefore(NAME_AT_END);
    if (!context.explicit && (word?.text.length ?? 0) < FEWEST_LETTERS) return null;
    const line = context.state.doc.lineAt(context.pos);
    if (/#|\/\//.test(line.text.slice(0, context.pos - line.from))) return null;
    return { from: word?.from ?? context.pos, options: this.functions.map(completionOf) };
  }

  /** One line for each way to call the function. */
  help(name: string | undefined): HTMLElement[] {
    return this.functions
      .filter((entry) => entry.name === name)
      .map((entry) => element("p", {}, element("code", {}, signature(entry)), ` ${entry.help}`));
  }

  helpForCall(textBeforeCursor: string): HTMLElement[] {
    return this.help(openCall(textBeforeCursor));
  }
}
