/** The buttons that save a job's mesh and certificate. */
import { type Client, jobPath, problemOf } from "../client";
import { type Certificate, isPlanar } from "../contract";
import { button, element, fill } from "../dom";

const SURFACE_FORMATS = ["GLB", "glTF", "STL", "OBJ", "PLY", "3MF", "JSON"];
const CURVE_FORMATS = ["SVG", "JSON", "GLB", "glTF"];
/** The browser reads a saved blob some time after the click. */
const BLOB_LIFETIME_MS = 60_000;

function save(blob: Blob, name: string): void {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), BLOB_LIFETIME_MS);
}

export function downloads(client: Client, id: string, certificate: Certificate): HTMLElement {
  const refusal = element("p", { class: "problem", role: "alert" });
  const saver = (label: string, ending: string, load: () => Promise<Blob>) => {
    const action = () => {
      fill(refusal);
      load().then(
        (blob) => save(blob, `isocert-${id}${ending}`),
        (error: unknown) => fill(refusal, problemOf(error).detail),
      );
    };
    return button({}, action, label);
  };
  const meshes = (isPlanar(certificate) ? CURVE_FORMATS : SURFACE_FORMATS).map((label) => {
    const format = label.toLowerCase();
    return saver(label, `.${format}`, () => client.mesh(id, format));
  });
  // A link cannot carry the API key, so with one the report is saved, not opened.
  const address = { href: `${jobPath(id)}/certificate`, target: "_blank", class: "button" };
  const report = client.key
    ? saver("Printable report", "-certificate.html", () => client.certificate(id, "text/html"))
    : element("a", address, "Printable report");
  const json = () => client.certificate(id, "application/json");
  return element(
    "section",
    {},
    element("h3", {}, "Download"),
    element("div", { class: "buttons" }, ...meshes),
    element("div", { class: "buttons" }, report, saver("Certificate", "-certificate.json", json)),
    refusal,
  );
}
