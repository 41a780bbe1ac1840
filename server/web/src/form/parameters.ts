/** One row for each parameter: its name, a slider and its exact value. */
import type { Quantity } from "../contract";
import { button, element, fill, find, textInput } from "../dom";
import { readQuantity } from "../numbers";

export type Range = [number, number];

const SLIDER_STEPS = 100;
const SUGGESTED_NAMES = "abcdkmnpqrstuvw".split("");

interface Row {
  name: HTMLInputElement;
  value: HTMLInputElement;
  line: HTMLElement;
}

/** From zero to twice the value. */
function rangeAbout(value: number): Range {
  if (value === 0 || !Number.isFinite(value)) return [-1, 1];
  return value > 0 ? [0, 2 * value] : [2 * value, 0];
}

function placeSlider(slider: HTMLInputElement, value: number, [low, high]: Range): void {
  const step = 10 ** Math.floor(Math.log10((high - low) / SLIDER_STEPS));
  // A slider's stops count from its minimum, so a round minimum gives round values.
  slider.min = (Math.floor(low / step) * step).toPrecision(12);
  slider.max = String(high);
  slider.step = step.toPrecision(1);
  slider.value = String(value);
}

export class Parameters {
  readonly #list = find("parameters", HTMLElement);
  readonly #rows = new Set<Row>();
  readonly #changed: () => void;

  constructor(changed: () => void) {
    this.#changed = changed;
  }

  read(): Record<string, Quantity> {
    const named = [...this.#rows].filter(({ name }) => name.value.trim() !== "");
    return Object.fromEntries(
      named.map((row) => [row.name.value.trim(), readQuantity(row.value.value)]),
    );
  }

  write(values: Record<string, Quantity>, ranges: Record<string, Range>): void {
    this.#rows.clear();
    fill(this.#list);
    const known = new Map(Object.entries(ranges));
    for (const [name, value] of Object.entries(values)) this.add(name, value, known.get(name));
  }

  /** Leaves these names only. Rows that it has already stay as they are. */
  retain(values: Record<string, Quantity>): void {
    for (const row of this.#rows) {
      if (!Object.hasOwn(values, row.name.value.trim())) this.#remove(row);
    }
    const present = this.read();
    for (const [name, value] of Object.entries(values)) {
      if (!Object.hasOwn(present, name)) this.add(name, value);
    }
  }

  #remove(row: Row): void {
    this.#rows.delete(row);
    row.line.remove();
  }

  unusedName(): string {
    const used = this.read();
    return SUGGESTED_NAMES.find((name) => !(name in used)) ?? "";
  }

  add(name: string, value: Quantity, range = rangeAbout(Number(value))): void {
    const line = element("div", { class: "parameter" });
    const row = { name: textInput("Name", name), value: textInput("Value", String(value)), line };
    const slider = element("input", { type: "range" });
    const label = () => {
      slider.ariaLabel = `Slider for ${row.name.value}`;
      row.value.ariaLabel = `Value of ${row.name.value}`;
      row.value.dataset.pointer = `/parameters/${row.name.value.trim()}`;
    };
    label();
    placeSlider(slider, Number(value), range);
    row.name.addEventListener("input", label);
    slider.addEventListener("input", () => (row.value.value = slider.value));
    row.value.addEventListener("input", () => {
      const typed = readQuantity(row.value.value);
      if (typeof typed !== "number") return;
      placeSlider(slider, typed, typed < range[0] || typed > range[1] ? rangeAbout(typed) : range);
    });
    const remove = () => {
      this.#remove(row);
      this.#changed();
    };
    const cross = button({ "class": "cross", "aria-label": "Remove the parameter" }, remove, "×");
    line.append(row.name, slider, row.value, cross);
    this.#rows.add(row);
    this.#list.append(line);
  }
}
