// What the jobs' forms share: their link to the state, and errors beside their fields.

import { byId, setValue, withCode } from "./dom.js";
import type { Fields, Files, Reply } from "./types.js";

/** How a form changes the state. An empty value puts a field back to its default. */
export interface Editor {
  fields(): Fields;
  /** `typing` names the field while its text is being typed, which waits for a pause and makes one step for Back. */
  edit(changes: Fields, typing?: string): void;
  files: Files;
}

/** One job's form and result. */
export interface View {
  /** The fields that its address may have. */
  names: string[];
  /** Bring the form up to date. `kind` is that of the code, if it is known. */
  fill(fields: Fields, kind: string | null): void;
  draw(result: never, fields: Fields): string;
  /** Return the changes that the fields need, now that the user has chosen a code of this kind. */
  adapt?(fields: Fields, kind: string): Fields;
  /** The fields that are cleared if they do not fit a code that the user has just chosen. */
  madeForCode?: string[];
}

/** Tie a text control to the field of its name, and return the function that fills it. */
export function textField(id: string, editor: Editor): (fields: Fields) => void {
  const control = byId<HTMLInputElement>(id);
  control.addEventListener("input", () => editor.edit({ [control.name]: control.value }, control.name));
  return (fields) => setValue(control, fields[control.name] ?? "");
}

/** Keep a file that the user has chosen, for the jobs to read, and return its name. It is never uploaded. */
export async function keepFile(input: HTMLInputElement, editor: Editor): Promise<string | null> {
  const file = input.files?.[0];
  if (!file) return null;
  editor.files.set(file.name, new Uint8Array(await file.arrayBuffer()));
  input.value = ""; // so that the same file can be chosen again after it has changed
  return file.name;
}

/** Show an error beside its field, in place of any other. Return the field's label, or null if it has no field. */
export function showError(error?: Reply["error"]): string | null {
  let label = null;
  for (const field of byId("form").querySelectorAll<HTMLElement>("[data-field]")) {
    const isAtFault = field.dataset.field === error?.field && !field.closest("[hidden]");
    field.querySelector(".error")?.replaceChildren(...(isAtFault && error ? withCode(error.message) : []));
    field.querySelector("input:not([type=radio]), select, textarea")?.setAttribute("aria-invalid", String(isAtFault));
    if (isAtFault) {
      field.closest("details")?.setAttribute("open", "");
      label = field.querySelector("label, legend")?.textContent ?? "";
    }
  }
  return label;
}
