/** The plain form of docs/proof/plain-form.md as mathematics. Only names and numbers pass from the
 * text into TeX. */
import katex from "katex";
import { element } from "../dom";

/** A longer formula is no easier to read typeset, and slow to lay out. */
const LONGEST_TYPESET = 2500;
const TOKEN = /\d+(?:\.\d+)?(?:e[+-]?\d+)?|[A-Za-z]\w*|\S/g;
const GREEK =
  /^(alpha|beta|gamma|delta|epsilon|theta|kappa|lambda|mu|pi|rho|sigma|tau|phi|psi|omega)$/;
const FENCES = new Map([
  ["abs", ["\\lvert", "\\rvert"]],
  ["floor", ["\\lfloor", "\\rfloor"]],
  ["ceil", ["\\lceil", "\\rceil"]],
]);

interface Term {
  tex: string;
  /** Without its outer brackets, for a place that needs none. */
  bare?: string;
}

const bare = (term: Term) => term.bare ?? term.tex;

/** TeX cannot break a line between brackets that stretch, so they do only where they must. */
function fenced(tex: string, open = "(", close = ")"): string {
  const isTall = /\\frac|\\begin/.test(tex);
  return isTall ? `\\left${open} ${tex}\\right${close} ` : `${open} ${tex}${close} `;
}

function nameOf(name: string): string {
  if (GREEK.test(name)) return `\\${name} `;
  const [, letter, index] = /^([A-Za-z])_?(\d*)$/.exec(name) ?? [];
  if (letter) return index ? `{${letter}_{${index}}}` : letter;
  return `\\mathit{${name.replaceAll("_", "\\_")}}`;
}

function numberOf(number: string): string {
  const [digits = "", exponent] = number.split("e");
  return exponent ? fenced(`${digits}\\times 10^{${Number(exponent)}}`) : digits;
}

class Reader {
  readonly #tokens: string[];
  readonly #defined = new Set<string>();
  #at = 0;

  constructor(text: string) {
    this.#tokens = text.match(TOKEN) ?? [];
  }

  /** The definitions, then the equation. */
  lines(): string[] {
    const lines: string[] = [];
    while (this.#tokens.includes("=", this.#at)) {
      const name = this.#tokens[this.#at] ?? "";
      const head = this.#atom(true).tex;
      this.#expect("=");
      lines.push(`${head} = ${bare(this.#sum())}`);
      this.#expect(";");
      if (head !== nameOf(name)) this.#defined.add(name);
    }
    lines.push(`${bare(this.#sum())} =\\nobreak 0`);
    this.#expect(undefined);
    return lines;
  }

  #take(token: string | undefined): boolean {
    if (this.#tokens[this.#at] !== token) return false;
    this.#at++;
    return true;
  }

  #expect(token: string | undefined): void {
    if (!this.#take(token)) throw new SyntaxError("This is not the plain form.");
  }

  #sum(): Term {
    let term = this.#product();
    for (;;) {
      const sign = ["+", "-"].find((token) => this.#take(token));
      if (!sign) return term;
      term = { tex: `${term.tex} ${sign} ${this.#product().tex}` };
    }
  }

  #product(): Term {
    const negated = this.#take("-");
    let term = this.#power();
    for (;;) {
      if (this.#take("/")) {
        term = { tex: `\\frac{${bare(term)}}{${bare(this.#power())}}` };
      } else if (this.#take("*")) {
        const { tex } = this.#power();
        // Without a dot, digits would join, and a bracket after a name would look like a call.
        const isPlain = /^([A-Za-z]|\\operatorname|\\sqrt)/.test(tex);
        term = { tex: `${term.tex}${isPlain ? "\\," : "\\cdot "}${tex}` };
      } else {
        return negated ? { tex: `-${term.tex}` } : term;
      }
    }
  }

  #power(): Term {
    const base = this.#atom();
    return this.#take("^") ? { tex: `${base.tex}^{${bare(this.#atom())}}` } : base;
  }

  #atom(isHead = false): Term {
    if (this.#take("(")) {
      const inner = bare(this.#sum());
      this.#expect(")");
      return { tex: fenced(inner), bare: inner };
    }
    const token = this.#tokens[this.#at++] ?? "";
    if (/^\d/.test(token)) return { tex: numberOf(token) };
    if (!/^[A-Za-z]/.test(token)) throw new SyntaxError("This is not the plain form.");
    if (!this.#take("(")) return { tex: nameOf(token) };
    const operands: string[] = [];
    do {
      const operand = bare(this.#sum());
      operands.push(this.#take("<") ? `${operand} < ${bare(this.#sum())}` : operand);
    } while (this.#take(","));
    this.#expect(")");
    return { tex: this.#call(token, operands, isHead || this.#defined.has(token)) };
  }

  #call(name: string, operands: string[], isDefined: boolean): string {
    const list = operands.join(",\\allowbreak ");
    if (isDefined) return nameOf(name) + fenced(list);
    if (name === "sqrt") return `\\sqrt{${list}}`;
    if (name === "cbrt") return `\\sqrt[3]{${list}}`;
    if (name === "if") {
      const [condition = "", then = "", otherwise = ""] = operands;
      const cases = `${then} & \\text{if } ${condition}\\\\${otherwise} & \\text{otherwise}`;
      return `\\left\\{\\begin{array}{ll}${cases}\\end{array}\\right\\}`;
    }
    const fence = FENCES.get(name);
    if (fence) return fenced(list, ...fence);
    return `\\operatorname{${name.replaceAll("_", "\\_")}}${fenced(list)}`;
  }
}

/** One element a statement, or null if the text is better shown as it is. */
export function typeset(plainForm: string): HTMLElement[] | null {
  if (plainForm.length > LONGEST_TYPESET) return null;
  try {
    return new Reader(plainForm).lines().map((tex) => {
      const line = element("div");
      katex.render(`\\displaystyle ${tex}`, line);
      return line;
    });
  } catch {
    return null;
  }
}
