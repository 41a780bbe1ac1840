/** The small dialogs: the API key, and text to copy. */
import type { Client } from "../client";
import { fill, find, onClick } from "../dom";

const TOAST_MS = 3000;
let toastTimer: number | undefined;

export function toast(text: string): void {
  const note = find("toast", HTMLElement);
  fill(note, text);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => fill(note), TOAST_MS);
}

/** Browsers keep the clipboard from a page on plain HTTP, except on localhost: then the text is
 * shown, selected. */
export async function copy(text: string, what: string): Promise<void> {
  try {
    await navigator.clipboard.writeText(text);
    toast(`${what} copied`);
  } catch {
    const area = find("copy-text", HTMLTextAreaElement);
    area.value = text;
    find("copy-dialog", HTMLDialogElement).showModal();
    area.select();
  }
}

export function askForKey(): void {
  find("key-dialog", HTMLDialogElement).showModal();
}

export function setUpDialogs(client: Client, keyChanged: () => void): void {
  for (const dialog of document.querySelectorAll("dialog")) {
    dialog.querySelector(".cross")?.addEventListener("click", () => dialog.close());
    dialog.addEventListener("mousedown", ({ target }) => {
      if (target === dialog) dialog.close();
    });
  }
  const key = find("key", HTMLInputElement);
  key.value = client.key;
  onClick("open-key", askForKey);
  find("key-form", HTMLFormElement).addEventListener("submit", (event) => {
    event.preventDefault();
    client.key = key.value.trim();
    find("key-dialog", HTMLDialogElement).close();
    keyChanged();
  });
}
