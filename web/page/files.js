// Curves and surfaces that are dropped on the page, or picked by a button.

import { byId } from "./dom.js";

/** Far more than any curve or surface, and little enough to copy to the worker with each job. */
const MOST_MEBIBYTES = 32;

/**
 * @param {(key: string, name: string, bytes: Uint8Array) => void} take
 * @param {(message: string) => void} refuse
 */
export function acceptFiles(take, refuse) {
  /** @type {(key: string | undefined, file: File | undefined) => Promise<void>} */
  async function read(key, file) {
    if (!key || !file) return;
    try {
      if (file.size > MOST_MEBIBYTES << 20) throw new Error(`it is larger than the limit of ${MOST_MEBIBYTES} MiB`);
      take(key, file.name.trim(), new Uint8Array(await file.arrayBuffer()));
    } catch (error) {
      refuse(`${file.name}: cannot read the file: ${/** @type {Error} */ (error).message}`);
    }
  }

  const [picker, zones] = [byId("file"), byId("drop")];
  for (const button of byId("others").querySelectorAll("[data-opens]")) {
    button.onclick = () => {
      // Or else the same file, saved again, would be no change.
      picker.value = "";
      picker.onchange = () => read(button.dataset.opens, picker.files[0]);
      picker.click();
    };
  }

  addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    zones.hidden = false;
  });
  zones.ondragleave = (/** @type {DragEvent} */ { relatedTarget }) => (zones.hidden = !relatedTarget);
  zones.ondrop = (/** @type {DragEvent & {target: HTMLElement}} */ event) => {
    event.preventDefault();
    zones.hidden = true;
    if ((event.dataTransfer?.files.length ?? 0) > 1) return refuse("several files were dropped; drop one at a time");
    read(event.target.dataset.takes, event.dataTransfer?.files[0]);
  };
}
