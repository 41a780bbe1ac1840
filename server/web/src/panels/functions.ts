/** The list of the functions that a formula may call, each with an example to try. */
import type { LibraryFunction, MeshRequest } from "../contract";
import { button, element, fill, find, onClick } from "../dom";
import { type Library, signature } from "../editor/library";
import { cube } from "../examples";

/** The server promises that each example's surface meets this cube. */
const EXAMPLE_BOUNDS = cube(1.5);

export function setUpFunctions(library: Library, show: (request: MeshRequest) => void): void {
  const dialog = find("functions-dialog", HTMLDialogElement);
  const search = find("function-search", HTMLInputElement);

  function row(entry: LibraryFunction): HTMLElement {
    const choose = () => {
      dialog.close();
      show({ expression: entry.example, bounds: EXAMPLE_BOUNDS });
    };
    const name = element("code", {}, signature(entry));
    return button({ class: "function", title: entry.example }, choose, name, entry.help);
  }

  function draw(): void {
    const wanted = search.value.trim().toLowerCase();
    const found = library.functions.filter(({ name, group, help }) =>
      `${name} ${group} ${help}`.toLowerCase().includes(wanted),
    );
    const groups = [...new Set(found.map(({ group }) => group))].flatMap((group) => [
      element("h3", {}, group),
      ...found.filter((entry) => entry.group === group).map(row),
    ]);
    const none = found.length === 0 && element("p", { class: "hint" }, "No function matches.");
    fill(find("functions", HTMLElement), ...groups, none);
  }

  search.addEventListener("input", draw);
  onClick("open-functions", () => {
    draw();
    dialog.showModal();
  });
}
