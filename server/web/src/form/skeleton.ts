/** One row for each bone of a skeleton: its vertices as "x y z; x y z", and its weight. */
import type { Bone } from "../contract";
import { button, element, fill, find, onClick, textInput } from "../dom";
import { readQuantity } from "../numbers";

export const FIRST_BONE: Bone = { vertices: [[0, 0, 0]], weight: 0.5 };

interface Row {
  vertices: HTMLInputElement;
  weight: HTMLInputElement;
}

function readBone(row: Row): Bone {
  const points = row.vertices.value.split(";").filter((point) => point.trim() !== "");
  return {
    vertices: points.map((point) => (point.match(/[^\s,]+/g) ?? []).map(readQuantity)),
    weight: readQuantity(row.weight.value),
  };
}

export class SkeletonEditor {
  readonly #list = find("bones", HTMLElement);
  readonly #rows = new Set<Row>();
  readonly #changed: () => void;

  constructor(changed: () => void) {
    this.#changed = changed;
    onClick("add-bone", () => {
      this.#add(FIRST_BONE).vertices.select();
      changed();
    });
  }

  read(): Bone[] {
    return [...this.#rows].map((row, index) => {
      row.vertices.dataset.pointer = `/skeleton/${index}`;
      row.weight.dataset.pointer = `/skeleton/${index}/weight`;
      return readBone(row);
    });
  }

  write(bones: Bone[]): void {
    this.#rows.clear();
    fill(this.#list);
    for (const bone of bones) this.#add(bone);
  }

  #add(bone: Bone): Row {
    const row = {
      vertices: textInput("Vertices", bone.vertices.map((point) => point.join(" ")).join("; ")),
      weight: textInput("Weight", String(bone.weight ?? 1)),
    };
    const remove = () => {
      this.#rows.delete(row);
      line.remove();
      this.#changed();
    };
    const cross = button({ "class": "cross", "aria-label": "Remove the bone" }, remove, "×");
    const line = element("div", { class: "bone" }, row.vertices, row.weight, cross);
    this.#rows.add(row);
    this.#list.append(line);
    return row;
  }
}
