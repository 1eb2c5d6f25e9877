// The field in which a code is typed, and the list from which one is chosen.

import { data } from "../data.js";
import { byId, element } from "../dom.js";
import { type Editor, keepFile, textField } from "../form.js";
import type { CodeSummary, Fields } from "../types.js";

/** Set the field up, and return the function that fills it. */
export function codeField(editor: Editor): (fields: Fields) => void {
  const fillText = textField("code", editor);
  const choose = (code: string) => editor.edit({ code });
  setUpList(choose);

  const file = byId<HTMLInputElement>("code-file");
  file.addEventListener("change", async () => {
    const name = await keepFile(file, editor);
    if (name) choose(`${fileFamily(editor.fields())}:${name}`);
  });
  byId("code-file-button").addEventListener("click", () => file.click());
  return (fields) => {
    fillText(fields);
    byId("code-file-row").hidden = !fileFamily(fields);
  };
}

export function showCode(code: CodeSummary | null): void {
  byId("code-facts").hidden = !code;
  byId("code-summary").textContent = code?.summary ?? "";
  byId("code-info").textContent = code?.info ?? "";
}

function fileFamily(fields: Fields): string | undefined {
  return data.file_families.find((family) => fields.code?.trim().toLowerCase().startsWith(`${family}:`));
}

function setUpList(choose: (code: string) => void): void {
  const dialog = byId<HTMLDialogElement>("chooser");
  const search = byId<HTMLInputElement>("chooser-search");
  const list = byId("chooser-list");

  function entry({ name, about }: { name: string; about: string }): HTMLElement {
    const button = element("button", { type: "button" }, element("code", {}, name), element("span", {}, about));
    button.addEventListener("click", () => {
      dialog.close();
      choose(name);
    });
    return button;
  }

  function show(): void {
    const plain = (text: string) => text.toLowerCase().replace(/[-/_]/g, ""); // so that crc32 finds CRC-32
    const words = plain(search.value).split(/\s+/);
    const groups = data.codes.flatMap(({ title, entries }) => {
      const found = entries.filter(({ name, about }) =>
        words.every((word) => plain(`${name} ${about}`).includes(word)),
      );
      return found.length ? [element("h3", {}, title), ...found.map(entry)] : [];
    });
    const nothing = element("p", {}, "No name matches. The Code field also takes other names, and any polynomial.");
    list.replaceChildren(...(groups.length ? groups : [nothing]));
  }

  byId("browse").addEventListener("click", () => {
    search.value = "";
    show();
    dialog.showModal();
  });
  byId("chooser-close").addEventListener("click", () => dialog.close());
  search.addEventListener("input", show);
  dialog.addEventListener("click", (event) => event.target === dialog && dialog.close());
  dialog.addEventListener("keydown", (event) => {
    const stops: HTMLElement[] = [search, ...list.querySelectorAll("button")];
    const at = stops.indexOf(event.target as HTMLElement);
    if (event.key === "ArrowDown") stops[at + 1]?.focus();
    else if (event.key === "ArrowUp") stops[at - 1]?.focus();
    else if (event.key === "Enter" && at === 0) stops[1]?.click();
    else return;
    event.preventDefault();
  });
}
