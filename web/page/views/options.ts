// A control for each option of a block, made from the package's table.

import { element, setValue } from "../dom.js";
import { type Editor, keepFile } from "../form.js";
import type { Option } from "../types.js";

export interface OptionField {
  row: HTMLElement;
  fill(value: string | undefined): void;
}

export function optionField(option: Option, editor: Editor): OptionField {
  const id = `option-${option.name}`;
  const { control, beside, fill } = CONTROLS[option.control](
    option,
    (value, isTyped) => {
      const isDefault = value === option.default && !isTyped; // half of 10240 is not to vanish as 1024
      editor.edit({ [option.name]: isDefault ? "" : value }, isTyped ? option.name : undefined);
    },
    editor,
  );
  control.id = id;
  control.setAttribute("aria-describedby", `${id}-error ${id}-help`);
  const row = element(
    "div",
    { class: "option", "data-field": option.name },
    element("label", { for: id }, `--${option.name}`),
    element("div", { class: "control" }, control, ...(beside ?? [])),
    element("p", { class: "help", id: `${id}-help` }, option.help),
    element("p", { class: "error", id: `${id}-error` }),
  );
  return { row, fill };
}

type Maker = (
  option: Option,
  set: (value: string, isTyped?: boolean) => void,
  editor: Editor,
) => { control: HTMLElement; beside?: HTMLElement[]; fill: OptionField["fill"] };

const CONTROLS: Record<Option["control"], Maker> = {
  text(option, set) {
    const plain = { autocomplete: "off", autocapitalize: "off", spellcheck: "false" };
    const control = element("input", { type: "text", placeholder: option.default, ...plain });
    control.addEventListener("input", () => set(control.value, true));
    return { control, fill: (value) => setValue(control, value ?? "") };
  },

  switch(option, set) {
    const control = element("input", { type: "checkbox", role: "switch" });
    control.addEventListener("change", () => set(control.checked ? "on" : "off"));
    const fill = (value = option.default) => {
      control.checked = value === "on";
    };
    return { control, fill };
  },

  choice(option, set) {
    const control = element("select");
    control.addEventListener("change", () => set(control.value));
    const fill = (value = option.default) => {
      // A link may hold a value that is no choice. It is shown, beside the command's error.
      const names = [...new Set([...(option.choices ?? []), option.default, value])];
      if (names.length !== control.length) control.replaceChildren(...names.map((name) => element("option", {}, name)));
      control.value = value;
    };
    return { control, fill };
  },

  file(option, set, editor) {
    const input = element("input", { type: "file", hidden: "" });
    const control = element("button", { type: "button" });
    const remove = element("button", { type: "button", "aria-label": `Remove the file of --${option.name}` }, "×");
    control.addEventListener("click", () => input.click());
    input.addEventListener("change", async () => set((await keepFile(input, editor)) ?? ""));
    remove.addEventListener("click", () => {
      set("");
      control.focus();
    });
    const fill = (value?: string) => {
      control.textContent = value ?? "Open a file…";
      remove.hidden = !value;
    };
    return { control, beside: [remove, input], fill };
  },
};
