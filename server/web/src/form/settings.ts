/** The controls that each hold one field of the request. The page's HTML marks them with
 * `data-setting`, which is "text", "quantity" or "boolean", and names the field in `data-pointer`. */
import type { MeshRequest } from "../contract";
import { readQuantity } from "../numbers";

type Control = HTMLInputElement | HTMLSelectElement;

function controls(form: HTMLFormElement): [string, Control][] {
  const all = [...form.querySelectorAll<Control>("[data-setting]")];
  return all.map((control) => [control.dataset.pointer?.slice(1) ?? "", control]);
}

function isCheckbox(control: Control): control is HTMLInputElement & { type: "checkbox" } {
  return control.type === "checkbox";
}

/** Undefined for the default, which is an empty control. */
function valueOf(control: Control): unknown {
  if (isCheckbox(control)) return control.checked || undefined;
  if (control.value.trim() === "") return undefined;
  if (control.dataset.setting === "boolean") return control.value === "true";
  return control.dataset.setting === "quantity" ? readQuantity(control.value) : control.value;
}

export function readSettings(form: HTMLFormElement, isCurve: boolean): MeshRequest {
  const shown = controls(form).filter(([, control]) => !(isCurve && control.closest(".not-curve")));
  return Object.fromEntries(shown.map(([name, control]) => [name, valueOf(control)]));
}

export function writeSettings(form: HTMLFormElement, request: MeshRequest): void {
  for (const [name, control] of controls(form)) {
    const text = String((request[name] as string | number | boolean | undefined) ?? "");
    if (isCheckbox(control)) {
      control.checked = text === "true";
      continue;
    }
    // A link may spell a choice in another way, such as "mm". The server knows them all.
    if (control instanceof HTMLSelectElement && control.dataset.default !== text) {
      if (![...control.options].some(({ value }) => value === text)) {
        control.add(new Option(text, text));
      }
    }
    control.value = control.dataset.default === text ? "" : text;
  }
}
