/** The gallery. Its pictures are previews that the server meshes while it is open. */
import type { Client } from "../client";
import { button, element, fill, find, onClick } from "../dom";
import { type Example, GALLERY } from "../examples";
import { previewOf } from "../session";
import { readModel } from "../view/model";
import { Viewer } from "../view/viewer";

const PICTURE = { width: 300, height: 240 };

export function setUpGallery(client: Client, choose: (example: Example) => void): void {
  const dialog = find("gallery-dialog", HTMLDialogElement);
  const undrawn = new Map<Example, HTMLCanvasElement>();
  let viewer: Viewer | null = null;

  function card(example: Example): HTMLElement {
    const picture = Object.assign(element("canvas", { "aria-hidden": "true" }), PICTURE);
    undrawn.set(example, picture);
    const pick = () => {
      dialog.close();
      choose(example);
    };
    const { request, note } = example;
    const words = [element("strong", {}, request.label), element("span", {}, note)];
    return button({ class: "card" }, pick, picture, ...words);
  }

  async function drawPictures(signal: AbortSignal): Promise<void> {
    viewer ??= Viewer.create(element("canvas"));
    if (!viewer) return;
    viewer.resize(PICTURE.width, PICTURE.height);
    for (const [example, picture] of undrawn) {
      // A card works without its picture, and choosing it shows what is wrong.
      const glb = await client.meshNow(previewOf(example.request), signal).catch(() => null);
      if (signal.aborted) return;
      if (!glb) continue;
      const model = await readModel(glb);
      viewer.forgetView();
      viewer.show(model);
      viewer.draw();
      picture.getContext("2d")?.drawImage(viewer.canvas, 0, 0, PICTURE.width, PICTURE.height);
      picture.classList.add("drawn");
      undrawn.delete(example);
    }
  }

  const groups = GALLERY.flatMap(([title, examples]) => [
    element("h3", {}, title),
    ...examples.map(card),
  ]);
  fill(find("gallery", HTMLElement), ...groups);
  onClick("open-gallery", () => {
    const closed = new AbortController();
    dialog.addEventListener("close", () => closed.abort(), { once: true });
    dialog.showModal();
    return drawPictures(closed.signal);
  });
}
