// What CRC is this? Captured frames, and the CRCs that fit them.

import { fitsLink, fragmentOf } from "../address.js";
import { byId, counted, element, showCommand, withCode } from "../dom.js";
import { type Editor, textField, type View } from "../form.js";
import type { Identified, Job } from "../types.js";

export function identifyView(editor: Editor): View {
  const fillFrames = textField("frames", editor);
  const fillWidth = textField("width", editor);
  byId("clear-frames").addEventListener("click", () => {
    editor.edit({ frames: "", width: "" });
    byId("frames").focus();
  });

  return {
    names: ["frames", "width"],

    fill(fields) {
      fillFrames(fields);
      fillWidth(fields);
      byId("frames-unlinked").hidden = fitsLink(fields.frames ?? "");
    },

    draw({ matches, settled, conclusion, command }: Identified) {
      const title = !matches.length ? "No match" : settled ? "Found" : "Not settled";
      byId("conclusion").dataset.tone = matches.length && settled ? "good" : "warn";
      byId("conclusion-title").textContent = title;
      byId("conclusion-text").replaceChildren(...withCode(conclusion.join(" ")));
      byId("matches").replaceChildren(...matches.map(card));
      showCommand("identify-command", command);
      return `${counted(matches.length, "CRC")} found${settled || !matches.length ? "" : ", but not settled"}.`;
    },
  };
}

function card({ name, details }: Identified["matches"][number]): HTMLElement {
  const link = (job: Job, look: string, text: string) =>
    element("a", { class: look, href: fragmentOf({ job, fields: { code: name } }) }, text);
  // The command prints a detail's name, two spaces or more, and its value. A further value has no name.
  const terms = details.flatMap((line) => {
    const [term = "", value = ""] = line.split(/ {2,}(.*)/);
    return [...(term ? [element("dt", {}, term)] : []), element("dd", {}, value)];
  });
  return element(
    "article",
    { class: "card match" },
    element("h2", {}, name),
    ...(terms.length ? [element("dl", {}, ...terms)] : []),
    element(
      "p",
      { class: "actions" },
      link("generate", "button primary", "Generate its hardware"),
      link("explore", "button", "See its division"),
    ),
  );
}
