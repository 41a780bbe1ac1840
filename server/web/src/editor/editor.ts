/** The formula's editor. It lives in a shadow root: there CodeMirror adopts its style sheet, where
 * in the document it would add a <style> that the content security policy forbids. */
import { acceptCompletion, autocompletion } from "@codemirror/autocomplete";
import { history, historyKeymap, standardKeymap } from "@codemirror/commands";
import { Annotation } from "@codemirror/state";
import {
  EditorView,
  hoverTooltip,
  keymap,
  placeholder,
  type Tooltip,
  type ViewUpdate,
} from "@codemirror/view";
import { element, fill, find } from "../dom";
import { Library } from "./library";
import { colours, fault, faultSpan, setFault } from "./marks";
import { theme } from "./theme";

/** How far back from the cursor to look for the call that it is in. */
const LONGEST_CALL = 2000;
const byProgram = Annotation.define<boolean>();

/** Left to itself, Chromium gives text that replaces a coloured token an inline style, which the
 * content security policy refuses. */
function typeOverSelection({ inputType, data }: InputEvent, view: EditorView): boolean {
  if (inputType !== "insertText" || !data || view.state.selection.main.empty) return false;
  const typing = { userEvent: "input.type", scrollIntoView: true };
  view.dispatch(view.state.replaceSelection(data), typing);
  return true;
}

export class FormulaEditor {
  readonly library = new Library();
  readonly #view: EditorView;

  /** `edited` hears of the user's edits only, and of whether one removed all of the old text. */
  constructor(edited: (replaced: boolean) => void) {
    const root = find("expression", HTMLElement).attachShadow({ mode: "open" });
    const extensions = [
      history(),
      keymap.of([{ key: "Tab", run: acceptCompletion }, ...standardKeymap, ...historyKeymap]),
      autocompletion({
        override: [(context) => this.library.complete(context)],
        filterStrict: true,
        icons: false,
      }),
      hoverTooltip((_, position) => this.#helpAt(position)),
      placeholder("x^2 + y^2 + z^2 = 1"),
      EditorView.domEventHandlers({ beforeinput: typeOverSelection }),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "Formula" }),
      EditorView.updateListener.of((update) => this.#updated(update, edited)),
      colours,
      fault,
      theme,
    ];
    this.#view = new EditorView({ root, parent: root, extensions });
  }

  get text(): string {
    return this.#view.state.doc.toString();
  }

  /** The old text stays in the history, so the change can be undone. */
  set text(insert: string) {
    const changes = { from: 0, to: this.#view.state.doc.length, insert };
    const annotations = byProgram.of(true);
    this.#view.dispatch({ changes, annotations, selection: { anchor: 0 }, scrollIntoView: true });
  }

  /** Underlines the token after `position` code points. Null clears the mark. */
  markFault(position: number | null): void {
    const span = position === null ? null : faultSpan(this.text, position);
    this.#view.dispatch({ effects: setFault.of(span) });
    if (span && !this.#view.hasFocus) {
      this.#view.dispatch({ effects: EditorView.scrollIntoView(span.from) });
    }
  }

  #helpAt(position: number): Tooltip | null {
    const word = this.#view.state.wordAt(position);
    if (!word) return null;
    const name = /[A-Za-z_]\w*/.exec(this.#view.state.sliceDoc(word.from, word.to))?.[0];
    const lines = this.library.help(name);
    if (lines.length === 0) return null;
    const dom = element("div", { class: "help" }, ...lines);
    return { pos: word.from, end: word.to, create: () => ({ dom }) };
  }

  #updated(update: ViewUpdate, edited: (replaced: boolean) => void): void {
    if (update.docChanged || update.selectionSet) {
      const { head } = update.state.selection.main;
      const before = update.state.sliceDoc(Math.max(0, head - LONGEST_CALL), head);
      fill(find("call-help", HTMLElement), ...this.library.helpForCall(before));
    }
    if (!update.docChanged || update.transactions.some((it) => it.annotation(byProgram))) return;
    let removed = 0;
    update.changes.iterChangedRanges((from, to) => (removed += to - from));
    edited(removed === update.startState.doc.length);
  }
}
