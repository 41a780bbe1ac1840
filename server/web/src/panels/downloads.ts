/** The buttons that save a job's mesh and certificate. */
import { type Client, jobPath, problemOf } from "../client";
import { type Certificate, isPlanar, type Job } from "../contract";
import { button, element, fill, find } from "../dom";
import { printingCheck, printingDoubt, type Remedies } from "./printing";

const SURFACE_FORMATS = ["STL", "3MF", "GLB", "glTF", "OBJ", "PLY", "JSON"];
const CURVE_FORMATS = ["SVG", "JSON", "GLB", "glTF"];
const PRINTING_FORMATS = ["STL", "3MF"];
/** The browser reads a saved blob some time after the click. */
const BLOB_LIFETIME_MS = 60_000;
/** In code points; even at four bytes each, a file system takes the name. */
const LONGEST_NAME = 50;

/** The label's words, joined by hyphens. */
function fileName(label = ""): string {
  const words = label.match(/[\p{L}\p{M}\d]+(?:[._][\p{L}\p{M}\d]+)*/gu) ?? ["mesh"];
  return Array.from(words.join("-")).slice(0, LONGEST_NAME).join("");
}

function save(blob: Blob, name: string): void {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), BLOB_LIFETIME_MS);
}

function confirmPrinting(certificate: Certificate, remedies: Remedies, saveIt: () => void): void {
  const dialog = find("printing-dialog", HTMLDialogElement);
  const close = () => dialog.close();
  const saveAnyway = () => {
    close();
    saveIt();
  };
  fill(
    find("printing", HTMLElement),
    printingCheck(certificate, remedies, close),
    button({}, saveAnyway, "Save it as it is"),
  );
  dialog.showModal();
}

export function downloads(
  client: Client,
  { id, request }: Job,
  certificate: Certificate,
  remedies: Remedies,
): HTMLElement {
  const refusal = element("p", { class: "problem", role: "alert" });
  const saver = (ending: string, load: () => Promise<Blob>) => () => {
    fill(refusal);
    load().then(
      (blob) => save(blob, fileName(request.label) + ending),
      (error: unknown) => fill(refusal, problemOf(error).detail),
    );
  };
  const planar = isPlanar(certificate);
  const meshes = (planar ? CURVE_FORMATS : SURFACE_FORMATS).map((label) => {
    const format = label.toLowerCase();
    const saveIt = saver(`.${format}`, () => client.mesh(id, format));
    const asks = PRINTING_FORMATS.includes(label) && printingDoubt(certificate) !== null;
    return button({}, asks ? () => confirmPrinting(certificate, remedies, saveIt) : saveIt, label);
  });
  const saveReport = saver("-certificate.html", () => client.certificate(id, "text/html"));
  const saveJson = saver("-certificate.json", () => client.certificate(id, "application/json"));
  // A link cannot carry the API key, so with one the report is saved, not opened.
  const address = { href: `${jobPath(id)}/certificate`, target: "_blank", class: "button" };
  const report = client.key
    ? button({}, saveReport, "Printable report")
    : element("a", address, "Printable report");
  return element(
    "section",
    {},
    element("h3", {}, "Download"),
    !planar && printingCheck(certificate, remedies),
    element("div", { class: "buttons" }, ...meshes),
    element("div", { class: "buttons" }, report, button({}, saveJson, "Certificate")),
    refusal,
  );
}
