/** What the editor draws on the text: the colours of tokens, and the line beneath a fault. */
import { StateEffect, StateField } from "@codemirror/state";
import {
  Decoration,
  type DecorationSet,
  EditorView,
  MatchDecorator,
  ViewPlugin,
  type ViewUpdate,
} from "@codemirror/view";

const TOKEN = /#.*|\/\/.*|\d+\.?\d*(?:e[+-]?\d+)?|\\?[\p{L}_][\p{L}\d_]*/gu;
const FIRST_TOKEN = /^(?:\d+\.?\d*|\\?[\p{L}_][\p{L}\d_]*|\S)/u;

function kindOf(token: string): string | null {
  if (/^(#(?!define)|\/\/)/.test(token)) return "comment";
  if (/^\d/.test(token)) return "number";
  if (/^[xyz]+$/i.test(token)) return "coordinate";
  return null;
}

const tokens = new MatchDecorator({
  regexp: TOKEN,
  decoration([token]) {
    const kind = kindOf(token);
    return kind ? Decoration.mark({ class: kind }) : null;
  },
});

export const colours = ViewPlugin.define(
  (view) => ({
    marks: tokens.createDeco(view),
    update(update: ViewUpdate) {
      this.marks = tokens.updateDeco(update, this.marks);
    },
  }),
  { decorations: ({ marks }) => marks },
);

export interface Span {
  from: number;
  to: number;
}

/** The token after `position` code points. A fault at the end of a line gets the character before
 * it, since an empty span could not be seen. */
export function faultSpan(text: string, position: number): Span | null {
  const before = Array.from(text).slice(0, position).join("");
  const token = FIRST_TOKEN.exec(text.slice(before.length))?.[0];
  if (token) return { from: before.length, to: before.length + token.length };
  const to = before.trimEnd().length;
  const last = Array.from(before.trimEnd()).at(-1);
  return last ? { from: to - last.length, to } : null;
}

export const setFault = StateEffect.define<Span | null>();

export const fault = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update(marks, { docChanged, effects }) {
    for (const effect of effects) {
      if (!effect.is(setFault)) continue;
      if (!effect.value) return Decoration.none;
      const { from, to } = effect.value;
      return Decoration.set(Decoration.mark({ tagName: "mark" }).range(from, to));
    }
    return docChanged ? Decoration.none : marks;
  },
  provide: (field) => EditorView.decorations.from(field),
});
