/** The box to mesh in: typed, or chosen by the server and then shown. */
import type { Quantity } from "../contract";
import { element, find, textInput } from "../dom";
import { readQuantity } from "../numbers";

const AXES = ["x", "y", "z"];
const FIRST_CORNERS = [-2, 2];

export class BoundsFields {
  readonly #automatic = find("automatic-bounds", HTMLInputElement);
  readonly #grid = find("bounds", HTMLElement);
  /** By corner, then by axis. */
  readonly #corners = FIRST_CORNERS.map((value, corner) =>
    AXES.map((name, axis) => {
      const input = textInput(`${corner === 0 ? "Least" : "Greatest"} ${name}`, String(value));
      input.dataset.pointer = `/bounds/${corner}/${axis}`;
      return input;
    }),
  );
  #planar = false;

  constructor() {
    for (const [axis, name] of AXES.entries()) {
      const [low, high] = this.#corners.map((corner) => corner[axis]);
      const between = element("span", {}, `≤ ${name} ≤`);
      this.#grid.append(element("div", { class: `axis axis-${name}` }, low, between, high));
    }
    this.#grid.addEventListener("input", () => (this.#automatic.checked = false));
  }

  /** Two coordinates a corner are what asks for a curve, so a curve always has typed bounds. */
  set planar(planar: boolean) {
    this.#planar = planar;
    this.#automatic.disabled = planar;
    if (planar) this.#automatic.checked = false;
  }

  read(): Quantity[][] | undefined {
    if (this.#automatic.checked) return undefined;
    const axes = this.#planar ? 2 : 3;
    return this.#corners.map((inputs) =>
      inputs.slice(0, axes).map(({ value }) => readQuantity(value)),
    );
  }

  write(bounds: Quantity[][] | undefined): void {
    this.#automatic.checked = bounds === undefined;
    if (bounds) this.#show(bounds);
  }

  showChosen(bounds: number[][]): void {
    if (this.#automatic.checked && !this.#grid.contains(document.activeElement)) this.#show(bounds);
  }

  #show(bounds: Quantity[][]): void {
    this.#corners.forEach((inputs, corner) => {
      inputs.forEach(
        (input, axis) => (input.value = String(bounds[corner]?.[axis] ?? input.value)),
      );
    });
  }
}
