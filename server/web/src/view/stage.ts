/** The middle of the page: the viewer, its switches and the progress bar. */
import { Vector3 } from "three";
import { isPlanar } from "../contract";
import { fill, find, onClick } from "../dom";
import { brief } from "../numbers";
import { inUnit } from "../panels/wording";
import type { Model } from "./model";
import { type Section, Viewer } from "./viewer";

function sizeOf({ box, certificate }: Model): string {
  if (box.isEmpty()) return "";
  const sides = [...box.getSize(new Vector3())].slice(0, isPlanar(certificate) ? 2 : 3);
  return inUnit(sides.map((side) => brief(side, 3)).join(" × "), certificate);
}

/** The section's coordinate, to about a hundredth of the part's size. */
function placeOf({ box }: Model, { axis, share }: Section): string {
  const [low, high] = [box.min.getComponent(axis), box.max.getComponent(axis)];
  if (!(high > low)) return "";
  const step = 10 ** Math.round(Math.log10((high - low) / 200));
  return brief(Math.round((low + share * (high - low)) / step) * step, 10);
}

function onToggle(id: string, apply: (pressed: boolean) => void): void {
  const toggle = find(id, HTMLButtonElement);
  toggle.addEventListener("click", () => {
    toggle.ariaPressed = String(toggle.ariaPressed !== "true");
    apply(toggle.ariaPressed === "true");
  });
  apply(toggle.ariaPressed === "true");
}

export class Stage {
  readonly #root = find("stage", HTMLElement);
  readonly #viewer = Viewer.create(find("canvas", HTMLCanvasElement), find("axes", SVGElement));
  readonly #sectionAxis = find("section-axis", HTMLSelectElement);
  readonly #sectionShare = find("section-share", HTMLInputElement);
  #model: Model | null = null;

  constructor() {
    find("no-webgl", HTMLElement).hidden = this.#viewer !== null;
    const resize = () => this.#viewer?.resize(this.#root.clientWidth, this.#root.clientHeight);
    new ResizeObserver(resize).observe(this.#root);
    for (const layer of ["wireframe", "bounds", "regions"] as const) {
      onToggle(`show-${layer}`, (pressed) => this.#viewer?.setLayer(layer, pressed));
    }
    onToggle("show-axes", (pressed) => this.#root.classList.toggle("without-axes", !pressed));
    onToggle("show-section", (pressed) => {
      find("section", HTMLElement).hidden = !pressed;
      this.#cut();
    });
    find("section", HTMLElement).addEventListener("input", () => this.#cut());
    onClick("reset-view", () => this.#viewer?.resetView());
  }

  /** Empties the stage for an unrelated shape. */
  clear(): void {
    this.#viewer?.forgetView();
    this.show(null, "");
  }

  show(model: Model | null, caption: string): void {
    this.#viewer?.show(model);
    this.#model = model;
    this.#cut();
    this.#root.classList.toggle("planar", model !== null && isPlanar(model.certificate));
    fill(find("size", HTMLElement), model && sizeOf(model));
    this.#root.classList.remove("outdated");
    find("show-regions", HTMLElement).hidden = !model?.certificate.uncertified_regions.length;
    this.caption = caption;
  }

  #cut(): void {
    const axis = this.#sectionAxis.selectedIndex;
    const share = this.#sectionShare.valueAsNumber;
    if (this.#viewer) {
      this.#viewer.section = find("section", HTMLElement).hidden ? null : { axis, share };
    }
    fill(find("section-place", HTMLElement), this.#model && placeOf(this.#model, { axis, share }));
  }

  set caption(caption: string) {
    fill(find("caption", HTMLElement), caption);
  }

  /** The model on the stage no longer belongs to the form's request. */
  dim(): void {
    this.#root.classList.add("outdated");
    this.caption = "";
  }

  showProgress(text: string, fraction: number | null): void {
    const bar = find("progress", HTMLProgressElement);
    if (fraction === null) bar.removeAttribute("value");
    else bar.value = fraction;
    fill(find("phase", HTMLElement), text);
    find("activity", HTMLElement).hidden = false;
  }

  hideProgress(): void {
    find("activity", HTMLElement).hidden = true;
  }
}
