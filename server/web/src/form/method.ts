/** The choice of method and its options, built from the server's own list. */
import type { MeshRequest, Method, MethodOption } from "../contract";
import { element, fill, find, textInput } from "../dom";
import { brief, readQuantity } from "../numbers";

type Options = NonNullable<MeshRequest["options"]>;

/** Limits beyond these only say "positive" or "finite", and are not worth showing. */
const PLAIN_LIMITS = { least: 1e-12, most: 1e12 };

function rangeHint({ minimum, maximum }: MethodOption): string {
  const low = minimum ?? -Infinity;
  const high = maximum ?? Infinity;
  if (Math.max(-low, high) > PLAIN_LIMITS.most) return "default";
  return `${brief(Math.abs(low) < PLAIN_LIMITS.least ? 0 : low)} to ${brief(high)}`;
}

function optionControl(option: MethodOption, value: string): HTMLInputElement | HTMLSelectElement {
  if (option.type !== "boolean") {
    return Object.assign(textInput(option.name, value), { placeholder: rangeHint(option) });
  }
  const choices = [new Option("default", ""), new Option("yes", "true"), new Option("no", "false")];
  return Object.assign(element("select", { "aria-label": option.name }, ...choices), { value });
}

export class MethodFields {
  readonly #select = find("method", HTMLSelectElement);
  #methods: Method[] = [];
  /** Empty for the default. The choice is kept here since it may be made before the list comes. */
  #name = "";
  #options: Options = {};

  constructor() {
    this.#select.addEventListener("input", () => {
      this.write({ method: this.#select.value });
      find("method-options", HTMLElement).closest("details")?.setAttribute("open", "");
    });
  }

  set methods(methods: Method[]) {
    this.#methods = methods;
    this.#draw();
  }

  read(): Pick<MeshRequest, "method" | "options"> {
    const isDefault = this.#name === "" || this.#name === this.#methods[0]?.name;
    return {
      method: isDefault ? undefined : this.#name,
      options: Object.keys(this.#options).length > 0 ? { ...this.#options } : undefined,
    };
  }

  write({ method, options }: MeshRequest): void {
    this.#name = method ?? "";
    this.#options = { ...options };
    this.#draw();
  }

  #draw(): void {
    const chosen = this.#name || (this.#methods[0]?.name ?? "");
    const names = new Set([...this.#methods.map(({ name }) => name), chosen]);
    fill(this.#select, ...[...names].map((name) => new Option(name || "default", name)));
    this.#select.value = chosen;
    const method = this.#methods.find(({ name }) => name === chosen);
    fill(find("method-summary", HTMLElement), method?.summary);
    const rows = (method?.options ?? []).map((option) => this.#row(option));
    fill(find("method-options", HTMLElement), ...rows);
  }

  #row(option: MethodOption): HTMLElement {
    const control = optionControl(option, String(this.#options[option.name] ?? ""));
    control.dataset.pointer = `/options/${option.name}`;
    control.addEventListener("input", () => {
      const text = control.value.trim();
      if (text === "") Reflect.deleteProperty(this.#options, option.name);
      else
        this.#options[option.name] =
          option.type === "boolean" ? text === "true" : readQuantity(text);
    });
    const label = element("label", { class: "field" }, element("code", {}, option.name), control);
    return element("div", {}, label, element("p", { class: "hint" }, option.summary));
  }
}
