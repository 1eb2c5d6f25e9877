// Explore: a message, its codeword with some bits flipped, and what the decoder makes of that.

import { fragmentOf } from "../address.js";
import { byId, counted, element, showCommand } from "../dom.js";
import { type Editor, textField, type View } from "../form.js";
import type { Explored, Fields } from "../types.js";
import { Word } from "./word.js";

const LONGEST_FACT = 256;
const VERDICTS: Record<Explored["verdict"], { tone: string; title: string; text: string }> = {
  clean: { tone: "calm", title: "Clean", text: "The word arrived as it was sent. Click a bit above to flip it." },
  corrected: { tone: "good", title: "Corrected", text: "The decoder found the damage, and the message is right." },
  detected: { tone: "warn", title: "Detected", text: "The damage is flagged as uncorrectable, and is not repaired." },
  miscorrected: { tone: "bad", title: "Miscorrected", text: "The decoder reports success, but the message is wrong." },
  undetected: { tone: "bad", title: "Undetected", text: "The flips made another codeword, so nothing is flagged." },
};

export function exploreView(editor: Editor): View {
  const fillMessage = textField("message", editor);
  const fillFlips = textField("flips", editor);
  const word = new Word((bit) => {
    const flips = flipsOf(editor.fields());
    const toggled = flips.includes(bit) ? flips.filter((each) => each !== bit) : [...flips, bit];
    editor.edit({ flips: toggled.sort((first, second) => first - second).join(",") });
  });
  byId("clear-flips").addEventListener("click", () => editor.edit({ flips: "" }));

  return {
    names: ["code", "message", "flips"],
    madeForCode: ["message", "flips"],

    fill(fields) {
      fillMessage(fields);
      fillFlips(fields);
      word.showFlips(flipsOf(fields));
    },

    draw(result: Explored, fields) {
      const flips = flipsOf(fields);
      const { tone, title, text } = VERDICTS[result.verdict];
      byId<HTMLInputElement>("message").placeholder = result.message;
      word.draw(result);
      byId("word-title").textContent = result.checks ? "Codeword and checks" : "Message and CRC";
      byId("legend-data").hidden = byId("legend-check").hidden = !result.data_bits;
      byId("legend-repaired").hidden = !result.checks;
      byId("verdict").dataset.tone = tone;
      byId("verdict-title").textContent = title;
      byId("verdict-text").textContent = text;
      showFacts(result);
      for (const part of ["encoding", "decoding"] as const) {
        showCommand(`${part}-command`, result[part].command);
        byId(`${part}-steps`).replaceChildren(...result[part].steps.split(/^/m).map(step));
      }
      byId<HTMLAnchorElement>("to-generate").href = fragmentOf({
        job: "generate",
        fields: { code: fields.code ?? "" },
      });
      return `${flips.length} of ${counted(result.sent.length, "bit")} flipped: ${title.toLowerCase()}.`;
    },
  };
}

function flipsOf(fields: Fields): number[] {
  const listed = (fields.flips ?? "").split(",").filter((item) => /^\s*\d+\s*$/.test(item));
  return [...new Set(listed.map(Number))];
}

/** Return a line of the working. A sentence may wrap, but a sum or a division is indented, and must keep its columns. */
function step(line: string): Node | string {
  return line.startsWith(" ") ? line : element("span", { class: "sentence" }, line);
}

function showFacts({ message, decoded, checks }: Explored): void {
  const facts: [string, string][] = [
    [checks ? "Syndrome" : "Remainder", decoded.syndrome],
    ["Message sent", message],
    ["Message read", decoded.data],
  ];
  if (checks) facts.splice(1, 0, ["Decoder flips", decoded.flipped.join(", ") || "none"]);
  const row = ([name, value]: [string, string]) => [element("dt", {}, name), element("dd", {}, shortened(value))];
  byId("facts").replaceChildren(...facts.flatMap(row));
}

function shortened(value: string): string {
  return value.length > LONGEST_FACT ? `${value.slice(0, LONGEST_FACT)}…` : value;
}
