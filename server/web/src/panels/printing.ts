/** Whether a mesh is fit for a slicer, and what one click can do if it is not. */
import type { Certificate } from "../contract";
import { button, element, table } from "../dom";
import { brief, whole } from "../numbers";
import { inUnit } from "./wording";

export interface Remedies {
  cap(): void;
  /** Null if the formula cannot be given a thickness. */
  thicken: (() => void) | null;
  /** Null if that has been asked already. */
  keepLargest: (() => void) | null;
}

function isOpen({ topology }: Certificate): boolean {
  return topology.boundary_loops > 0;
}

/** Results of version 0.1 have no `embedded`. */
function isWatertight(certificate: Certificate): boolean {
  return !isOpen(certificate) && (certificate.embedded ?? certificate.isotopic);
}

function isInsideOut({ mesh }: Certificate): boolean {
  return (mesh.volume ?? 0) < 0;
}

/** The reason to think again before printing, if there is one. */
export function printingDoubt(certificate: Certificate): string | null {
  if (certificate.mesh.triangles === 0) return "The mesh is empty.";
  if (isOpen(certificate)) {
    return "This is an open surface with no thickness. A slicer needs a closed solid.";
  }
  if (isInsideOut(certificate)) {
    return "The solid lies outside this surface. Swap the two sides of the equation.";
  }
  if (!isWatertight(certificate)) return "The mesh is not proved to be free of crossings.";
  if (certificate.topology.components === 1) return null;
  return "There are several pieces. Each is a loose part, or the wall of a sealed cavity.";
}

/** `before` runs ahead of any remedy. */
export function printingCheck(
  certificate: Certificate,
  remedies: Remedies,
  before?: () => void,
): HTMLElement {
  const { mesh, topology } = certificate;
  const open = isOpen(certificate);
  const remedy = (label: string, action: () => void) =>
    button(
      {},
      () => {
        before?.();
        action();
      },
      label,
    );
  const watertight = isWatertight(certificate) ? "yes, proved" : open ? "no" : "not proved";
  const doubt = printingDoubt(certificate);
  return element(
    "div",
    { class: "printing rows" },
    table([
      ["Watertight", mesh.triangles === 0 ? "no" : watertight],
      ["Volume", mesh.volume == null ? "none" : inUnit(brief(mesh.volume), certificate, "³")],
      ["Pieces", whole(topology.components)],
    ]),
    doubt && element("p", { class: "caution" }, doubt),
    element(
      "div",
      { class: "buttons" },
      open && !certificate.cap && remedy("Cap it", () => remedies.cap()),
      open && remedies.thicken && remedy("Give it thickness", remedies.thicken),
      topology.components > 1 &&
        remedies.keepLargest &&
        remedy("Keep the largest piece", remedies.keepLargest),
    ),
  );
}
