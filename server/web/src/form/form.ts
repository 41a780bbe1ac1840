/** The form as a whole: a request goes in, a request comes out, and a problem finds its field. */
import { isPlanar, type MeshRequest, type Problem, type Quantity } from "../contract";
import { button, element, fill, find, onClick, withCode } from "../dom";
import { readQuantity } from "../numbers";
import { BoundsFields } from "./bounds";
import { FormulaEditor } from "./formula";
import { MethodFields } from "./method";
import { Parameters, type Range } from "./parameters";
import { FIRST_BONE, SkeletonEditor } from "./skeleton";

const TYPING_PAUSE_MS = 250;
const DEFAULT_LEVEL = "hausdorff";
/** The server's advice, when a name in the formula has no value. */
const MISSING_PARAMETER = /'([\p{L}_][\p{L}\d_]*)'.*a value in `parameters`/u;
const CIRCLE = "x^2 + y^2 = 1";

function optionalQuantity(input: HTMLInputElement): Quantity | undefined {
  return input.value.trim() === "" ? undefined : readQuantity(input.value);
}

export class Form {
  readonly #root = find("request", HTMLFormElement);
  readonly #kind = this.#root.elements.namedItem("kind") as RadioNodeList;
  readonly #problem = find("problem", HTMLElement);
  readonly #tolerance = find("tolerance", HTMLInputElement);
  readonly #level = find("certification", HTMLSelectElement);
  readonly #timeLimit = find("time-limit", HTMLInputElement);
  readonly #label = find("label", HTMLInputElement);
  readonly #cap = find("cap", HTMLInputElement);
  readonly #strict = find("strict", HTMLInputElement);
  readonly #formula = new FormulaEditor();
  readonly #parameters = new Parameters(() => this.#changed(0));
  readonly #skeleton = new SkeletonEditor(() => this.#changed(0));
  readonly bounds = new BoundsFields();
  readonly method = new MethodFields();
  /** The form cannot edit splines, but keeps those of a job or link that has them. */
  #splines: unknown;
  readonly #changed: (delay: number) => void;

  /** `changed` is told how many milliseconds to wait for further edits. */
  constructor(changed: (delay: number) => void) {
    this.#changed = changed;
    this.#root.addEventListener("input", ({ target }) => {
      const { type, name } = target as HTMLInputElement;
      if (name === "kind") this.#switchKind();
      changed(type.startsWith("text") ? TYPING_PAUSE_MS : 0);
    });
    onClick("add-parameter", () => this.#addParameter(this.#parameters.unusedName()));
    onClick("drop-splines", () => {
      this.#keepSplines(undefined);
      changed(0);
    });
  }

  read(): MeshRequest {
    const parameters = this.#parameters.read();
    const shape =
      this.#kind.value === "skeleton"
        ? { skeleton: this.#skeleton.read() }
        : {
            expression: this.#formula.text,
            parameters: Object.keys(parameters).length > 0 ? parameters : undefined,
            splines: this.#splines,
          };
    const isCurve = this.#kind.value === "curve";
    return {
      ...shape,
      bounds: this.bounds.read(),
      tolerance: optionalQuantity(this.#tolerance),
      certification: this.#level.value === DEFAULT_LEVEL ? undefined : this.#level.value,
      ...this.method.read(),
      cap: (this.#cap.checked && !isCurve) || undefined,
      strict: this.#strict.checked || undefined,
      time_limit: optionalQuantity(this.#timeLimit),
      label: this.#label.value || undefined,
    };
  }

  write(request: MeshRequest, ranges: Record<string, Range> = {}): void {
    this.#kind.value = request.skeleton ? "skeleton" : isPlanar(request) ? "curve" : "surface";
    this.#formula.text = request.expression ?? "";
    this.#parameters.write(request.parameters ?? {}, ranges);
    this.#skeleton.write(request.skeleton ?? [FIRST_BONE]);
    this.#keepSplines(request.splines);
    this.bounds.write(request.bounds);
    this.method.write(request);
    this.#tolerance.value = String(request.tolerance ?? "");
    this.#level.value = request.certification ?? DEFAULT_LEVEL;
    this.#cap.checked = request.cap ?? false;
    this.#strict.checked = request.strict ?? false;
    this.#timeLimit.value = String(request.time_limit ?? "");
    this.#label.value = request.label ?? "";
    this.#showKind();
  }

  clearProblem(): void {
    this.#problem.hidden = true;
    this.#formula.markFault(null);
    for (const field of this.#root.querySelectorAll("[aria-invalid]")) field.ariaInvalid = null;
  }

  /** Shows the problem beneath the field at fault. False if it concerns no field. */
  showProblem({ detail, pointer, position }: Problem): boolean {
    const field = this.#fieldAt(pointer ?? "");
    if (!field) return false;
    field.ariaInvalid = "true";
    if (pointer === "/expression") this.#formula.markFault(position ?? null);
    const name = MISSING_PARAMETER.exec(detail)?.[1];
    fill(
      this.#problem,
      element("p", {}, ...withCode(detail)),
      name && button({}, () => this.#addParameter(name), `Make ${name} a slider`),
    );
    field.closest("section")?.append(this.#problem);
    field.closest("details")?.setAttribute("open", "");
    this.#problem.hidden = false;
    if (pointer !== "/expression") this.#problem.scrollIntoView({ block: "nearest" });
    return true;
  }

  /** The field for the longest start of a JSON Pointer that has one. */
  #fieldAt(pointer: string): HTMLElement | undefined {
    const fields = [...this.#root.querySelectorAll<HTMLElement>("[data-pointer]")];
    for (let path = pointer; path.startsWith("/"); path = path.slice(0, path.lastIndexOf("/"))) {
      const field = fields.find(({ dataset }) => dataset.pointer === path);
      if (field) return field;
    }
    return undefined;
  }

  #addParameter(name: string): void {
    this.#parameters.add(name, 1);
    this.#changed(0);
  }

  #keepSplines(splines: unknown): void {
    this.#splines = splines;
    find("splines", HTMLElement).hidden = splines === undefined;
  }

  #switchKind(): void {
    if (this.#kind.value === "curve" && this.#formula.text === "") this.#formula.text = CIRCLE;
    if (this.#kind.value === "skeleton") this.bounds.write(undefined);
    this.#showKind();
  }

  #showKind(): void {
    this.#root.dataset.kind = this.#kind.value;
    this.bounds.planar = this.#kind.value === "curve";
  }
}
