/** The Markdown of the descriptions: paragraphs, lists, headings, code and bold. */
import { type Child, element } from "../dom";

function inline(text: string): Child[] {
  return text.split(/(`[^`]+`|\*\*[^*]+\*\*)/).map((piece, index) => {
    if (index % 2 === 0) return piece;
    if (piece.startsWith("`")) return element("code", {}, piece.slice(1, -1));
    return element("strong", {}, piece.slice(2, -2));
  });
}

function block(text: string): HTMLElement[] {
  if (/^#+ /.test(text)) {
    const [heading = "", ...rest] = text.split("\n");
    return [element("h4", {}, heading.replace(/^#+ /, "")), ...block(rest.join("\n"))];
  }
  if (text.startsWith("    ")) return [element("pre", {}, text.replace(/^ {4}/gm, ""))];
  const [lead = "", ...items] = text.split(/^[-*] /m);
  const list = element("ul", {}, ...items.map((item) => element("li", {}, ...inline(item))));
  return [
    ...(lead.trim() ? [element("p", {}, ...inline(lead))] : []),
    ...(items.length ? [list] : []),
  ];
}

export function prose(markdown = ""): HTMLElement[] {
  return markdown.split(/^```.*\n?/m).flatMap((piece, index) => {
    const isCode = index % 2 === 1;
    return isCode ? [element("pre", {}, piece.trimEnd())] : piece.split(/\n{2,}/).flatMap(block);
  });
}
