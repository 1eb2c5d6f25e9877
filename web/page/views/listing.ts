// The generated files: one is shown at a time, to be read, copied or downloaded.

import { data } from "../data.js";
import { byId, copies, counted, download, element } from "../dom.js";
import type { Generated } from "../types.js";

const MOST_COLOURED = 120_000; // characters. Beyond this, colour would make the page slow.
const MOST_SHOWN = 400_000;

/** Set the listing up, and return the function that shows a result in it. */
export function listing(): (result: Generated) => void {
  let result: Generated;
  let file = { name: "", text: "" };

  function open(index: number): void {
    file = result.files[index] ?? file;
    for (const [at, tab] of [...byId("files").children].entries()) tab.ariaPressed = String(at === index);
    const isCut = file.text.length > MOST_SHOWN;
    const shown = isCut ? file.text.slice(0, file.text.lastIndexOf("\n", MOST_SHOWN) + 1) : file.text;
    byId("listing").replaceChildren(...coloured(file.name, shown));

    const latency = result.modules.find(({ top }) => file.name.startsWith(`${top}.`))?.latency;
    const facts = [counted(lines(file.text), "line")];
    if (latency !== undefined) facts.push(latency ? `latency ${counted(latency, "cycle")}` : "combinational");
    byId("file-facts").textContent = facts.join(" · ");
    byId("file-cut").hidden = !isCut;
    byId("file-cut").textContent = `The first ${counted(lines(shown), "line")} are shown. Copy and Download give all.`;
  }

  copies(byId("copy-file"), () => file.text);
  byId("download").addEventListener("click", () => download(file.name, file.text));
  byId("download-all").addEventListener("click", () => {
    const bytes = Uint8Array.from(atob(result.zip ?? ""), (character) => character.charCodeAt(0));
    download("rtl.zip", bytes);
  });

  return (generated) => {
    result = generated;
    const tabs = result.files.map(({ name }, index) => {
      const tab = element("button", { type: "button" }, name);
      tab.addEventListener("click", () => {
        open(index);
        byId("listing").scrollTo(0, 0);
      });
      return tab;
    });
    byId("files").replaceChildren(...tabs);
    byId("download-all").hidden = !result.zip;
    const stem = (name: string) => name.replace(/\.\w+$/, "");
    const sameAsBefore = result.files.findIndex(({ name }) => stem(name) === stem(file.name));
    open(Math.max(0, sameAsBefore));
  };
}

function lines(text: string): number {
  return text.split("\n").length - 1;
}

/** Return a file's text with its comments and keywords marked. */
function coloured(name: string, text: string): (Node | string)[] {
  const language = data.languages.find(({ suffix }) => name.endsWith(suffix));
  if (!language || text.length > MOST_COLOURED) return [text];
  const tokens = new RegExp(`(${language.comment}.*|\\b(?:${language.keywords.join("|")})\\b)`);
  return text.split(tokens).map((part, index) => {
    if (index % 2 === 0) return part;
    return element("span", { class: part.startsWith(language.comment) ? "comment" : "keyword" }, part);
  });
}
