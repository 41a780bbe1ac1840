/** The middle of the page: the viewer, its switches and the progress bar. */
import { fill, find, onClick } from "../dom";
import type { Model } from "./model";
import { Viewer } from "./viewer";

export class Stage {
  readonly #root = find("stage", HTMLElement);
  readonly #viewer = Viewer.create(find("canvas", HTMLCanvasElement));

  constructor() {
    find("no-webgl", HTMLElement).hidden = this.#viewer !== null;
    const resize = () => this.#viewer?.resize(this.#root.clientWidth, this.#root.clientHeight);
    new ResizeObserver(resize).observe(this.#root);
    for (const layer of ["wireframe", "bounds", "regions"] as const) {
      const toggle = find(`show-${layer}`, HTMLButtonElement);
      const apply = () => this.#viewer?.setLayer(layer, toggle.ariaPressed === "true");
      toggle.addEventListener("click", () => {
        toggle.ariaPressed = String(toggle.ariaPressed !== "true");
        apply();
      });
      apply();
    }
    onClick("reset-view", () => this.#viewer?.resetView());
  }

  /** Empties the stage for an unrelated shape. */
  clear(): void {
    this.#viewer?.forgetView();
    this.show(null, "");
  }

  show(model: Model | null, caption: string): void {
    this.#viewer?.show(model);
    this.#root.classList.remove("outdated");
    find("show-regions", HTMLElement).hidden = !model?.certificate.uncertified_regions.length;
    this.caption = caption;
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
