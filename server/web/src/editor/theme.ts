/** The editor's look. The page's style sheet does not reach it, but the variables do. */
import { EditorView } from "@codemirror/view";

export const theme = EditorView.theme({
  "&": {
    maxHeight: "34vh",
    border: "1px solid var(--editor-line, var(--line))",
    borderRadius: "9px",
    background: "var(--well)",
  },
  "&.cm-focused": { outline: "2px solid var(--editor-line, var(--accent))", outlineOffset: "1px" },
  ".cm-scroller": { overflow: "auto", fontFamily: "var(--mono)", lineHeight: "1.55" },
  ".cm-content": {
    minHeight: "5em",
    padding: "9px 0",
    caretColor: "var(--ink) !important",
    fontVariantLigatures: "none",
  },
  ".cm-line": { padding: "0 11px" },
  ".cm-placeholder, .comment, .cm-completionDetail": { color: "var(--muted)" },
  ".number": { color: "var(--number)" },
  ".coordinate": { color: "var(--accent)" },
  "mark": {
    background: "var(--fault-wash)",
    color: "var(--fault)",
    textDecoration: "underline wavy var(--fault)",
    textDecorationSkipInk: "none",
  },
  "& .cm-tooltip": {
    border: "1px solid var(--line)",
    borderRadius: "7px",
    background: "var(--paper)",
    boxShadow: "var(--shadow)",
  },
  "& .cm-tooltip.cm-tooltip-autocomplete > ul": { fontFamily: "var(--mono)" },
  "& .cm-tooltip.cm-tooltip-autocomplete > ul > li[aria-selected]": {
    background: "var(--accent-wash)",
    color: "var(--accent)",
  },
  ".help p": { maxWidth: "40ch", margin: "6px 9px" },
});
