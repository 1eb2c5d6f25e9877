// Generate: a block and its options, and the files that they give.

import { fragmentOf } from "../address.js";
import { data } from "../data.js";
import { byId, copies, counted, element, showCommand, withCode } from "../dom.js";
import { type Editor, textField, type View } from "../form.js";
import type { Block, Fields, Generated, Option } from "../types.js";
import { listing } from "./listing.js";
import { type OptionField, optionField } from "./options.js";

const EVERY_OPTION = data.blocks.flatMap((block) => block.options);
const LANGUAGE_TITLES: Record<string, string> = { verilog: "Verilog", vhdl: "VHDL" };

export function generateView(editor: Editor): View {
  const fillName = textField("name", editor);
  const showFiles = listing();
  let kind: string | null = null;
  let optionFields = new Map<string, OptionField>();
  let optionsShown = "";

  /** Return the fields to clear if these were the blocks: those of options that none of them has. */
  function unused(fields: Fields, blocks: Block[]): Fields {
    const kept = optionsOf(blocks).map(({ name }) => name);
    const dropped = EVERY_OPTION.filter(({ name }) => name in fields && !kept.includes(name));
    return Object.fromEntries(dropped.map(({ name }) => [name, ""]));
  }

  function fillBlocks(fields: Fields): void {
    const suited = data.blocks.filter((block) => block.takes === kind);
    const usual = suited.filter((block) => block.usual).map(({ name }) => name);
    const choices = new Map(usual.length > 1 ? [["", usual.join(" + ")]] : []);
    for (const { name } of suited) choices.set(name, name);
    const value = fields.block ?? (usual.length > 1 ? "" : usual[0]);
    fillRadios(byId("blocks"), "block", choices, value);
    const chosen = chosenBlocks(fields.block, kind);
    byId("block-help").replaceChildren(...chosen.flatMap(({ about }) => withCode(`${about} `)));
    if (!kind) byId("block-help").append("The blocks appear when the code has been read.");
  }

  function fillOptions(fields: Fields): void {
    // An option that the block lacks is shown if a link sets it, so that it can be cleared.
    const given = EVERY_OPTION.filter(({ name }) => name in fields);
    const options = optionsOf([...chosenBlocks(fields.block, kind), { options: given }]);
    if (JSON.stringify(options) !== optionsShown) {
      optionsShown = JSON.stringify(options);
      optionFields = new Map(options.map((option) => [option.name, optionField(option, editor)]));
      byId("options").replaceChildren(...[...optionFields.values()].map(({ row }) => row));
    }
    for (const [name, field] of optionFields) field.fill(fields[name]);
    const changed = ["name", ...optionFields.keys()].filter((name) => name in fields).length;
    byId("options-count").textContent = changed ? `${changed} set` : "";
  }

  byId("blocks").addEventListener("change", (event) => {
    const block = (event.target as HTMLInputElement).value;
    editor.edit({ block, ...unused(editor.fields(), chosenBlocks(block, kind)) });
  });
  byId("languages").addEventListener("change", (event) => {
    const language = (event.target as HTMLInputElement).value;
    editor.edit({ language: language === data.languages[0]?.name ? "" : language });
  });
  copies(byId("copy-command"), () => byId("command").textContent);
  // On a phone, open options would push the result far down.
  byId<HTMLDetailsElement>("option-list").open = matchMedia("(min-width: 56rem)").matches;

  return {
    names: ["code", "block", "language", "name", ...EVERY_OPTION.map(({ name }) => name)],

    fill(fields, codeKind) {
      kind = codeKind ?? chosenBlocks(fields.block, null)[0]?.takes ?? null;
      const languages = new Map(data.languages.map(({ name }) => [name, LANGUAGE_TITLES[name] ?? name]));
      fillRadios(byId("languages"), "language", languages, fields.language ?? data.languages[0]?.name);
      fillBlocks(fields);
      fillOptions(fields);
      fillName(fields);
    },

    adapt(fields, newKind) {
      const fits = chosenBlocks(fields.block, newKind).every((block) => block.takes === newKind);
      const block = fits ? (fields.block ?? "") : "";
      return { block, ...unused(fields, chosenBlocks(block, newKind)) };
    },

    draw(result: Generated, fields) {
      showFiles(result);
      showCommand("command", result.command);
      byId<HTMLAnchorElement>("to-explore").href = fragmentOf({ job: "explore", fields: { code: fields.code ?? "" } });
      return `${counted(result.files.length, "file")}, the same as the command writes.`;
    },
  };
}

/** Return the blocks that a list of names asks for. With none, they are the usual ones for the kind of code. */
function chosenBlocks(names: string | undefined, kind: string | null): Block[] {
  if (!names) return data.blocks.filter((block) => block.takes === kind && block.usual);
  const listed = names.split(",").map((name) => name.trim().toLowerCase());
  return data.blocks.filter((block) => listed.includes(block.name));
}

function optionsOf(blocks: { options: Option[] }[]): Option[] {
  const all = blocks.flatMap((block) => block.options);
  return all.filter((option, index) => all.findIndex(({ name }) => name === option.name) === index);
}

/** Show a group of radio buttons. It is made again only if it has changed, which keeps the keyboard's focus. */
function fillRadios(group: HTMLElement, name: string, choices: Map<string, string>, value?: string): void {
  if (value && !choices.has(value)) choices.set(value, value); // from a link
  const listed = JSON.stringify([...choices]);
  if (group.dataset.choices !== listed) {
    const hadFocus = group.contains(document.activeElement);
    group.dataset.choices = listed;
    const radio = ([each, title]: [string, string]) =>
      element("label", {}, element("input", { type: "radio", name, value: each }), element("span", {}, title));
    group.replaceChildren(...[...choices].map(radio));
    if (hadFocus) [...group.querySelectorAll("input")].find((input) => input.value === value)?.focus();
  }
  for (const input of group.querySelectorAll("input")) input.checked = input.value === value;
}
