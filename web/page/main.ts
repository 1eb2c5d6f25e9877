// The page's one loop: an edit or the address changes the request, the engine answers it, and a view draws the answer.

import { fragmentOf, readAddress, writeAddress } from "./address.js";
import { data } from "./data.js";
import { byId, copies, element, withCode } from "./dom.js";
import { Engine } from "./engine.js";
import { type Editor, showError, type View } from "./form.js";
import { isBusy, showStatus } from "./status.js";
import type { CodeSummary, Fields, Job, Reply, Report, Request } from "./types.js";
import { codeField, showCode } from "./views/code.js";
import { exploreView } from "./views/explore.js";
import { generateView } from "./views/generate.js";
import { identifyView } from "./views/identify.js";

const TYPING_PAUSE_MS = 300;
const MOST_KEPT_REPLIES = 30;

const engine = new Engine(onReport);
const editor: Editor = { fields: () => request.fields, edit, files: new Map() };
const fillCode = codeField(editor);
const views: Record<Job, View> = {
  generate: generateView(editor),
  explore: exploreView(editor),
  identify: identifyView(editor),
};
const jobs = Object.keys(views) as Job[];
const firstReplies = new Map(jobs.map((job) => [keyOf({ job, ...data.first[job] }), data.first[job].reply]));
const keptReplies = new Map<string, Reply>(); // so that Back is instant
const lastRequests = new Map<Job, Request>(); // so that a job is found as it was left

let request: Request;
let linkNotes: string[] = [];
let codeKind: string | null = null;
let isCodeEdited = false; // then the other fields follow the code. Those of a link are taken as they are.
let isAnswered = false;
let summary = "";
let typedField: string | undefined;
let pause: number | undefined;

function keyOf({ job, fields }: Request): string {
  return JSON.stringify([job, Object.entries(fields).sort()]);
}

function openAddress(): void {
  ({ request, notes: linkNotes } = readAddress((job) => views[job].names));
  typedField = undefined;
  codeKind = null;
  isCodeEdited = false;
  setOutput("empty");
  const focused = document.activeElement;
  showCode(null);
  fill();
  run();
  if (focused?.closest("[hidden]")) byId(`tab-${request.job}`).focus(); // a link in another job's result led here
}

function withChanges(changes: Fields): Request {
  const required = data.first[request.job].fields;
  const entries = Object.entries({ ...request.fields, ...changes });
  const kept = entries.filter(
    ([name, value]) => name in required || (value && views[request.job].names.includes(name)),
  );
  return { job: request.job, fields: Object.fromEntries(kept) };
}

function edit(changes: Fields, typing?: string): void {
  const how = typing && typing === typedField ? "replace" : "push";
  typedField = typing;
  linkNotes = [];
  isCodeEdited = "code" in changes || (isCodeEdited && !typing);
  request = withChanges(changes);
  writeAddress(request, how);
  fill();
  if (!typing) {
    run();
    return;
  }
  setAside();
  pause = setTimeout(run, TYPING_PAUSE_MS);
}

/** Show the request in the forms, the tabs and the title. */
function fill(): void {
  for (const part of document.querySelectorAll<HTMLElement>("[data-job]")) {
    part.hidden = !part.dataset.job?.split(" ").includes(request.job);
  }
  for (const job of jobs) byId(`tab-${job}`).ariaCurrent = job === request.job ? "page" : null;
  const tab = byId<HTMLAnchorElement>(`tab-${request.job}`);
  tab.href = fragmentOf(request);
  lastRequests.set(request.job, request);
  document.title = `${tab.textContent} · eccforge`;
  fillCode(request.fields);
  views[request.job].fill(request.fields, codeKind);
}

/** Say what the result on the page is worth. One that is not current cannot be copied or downloaded. */
function setOutput(state: "empty" | "stale" | "current"): void {
  byId("results").dataset.state = state;
  for (const part of document.querySelectorAll<HTMLElement>(".derived")) part.inert = state !== "current";
  if (state === "empty") showNotes([]);
}

/** Mark what is shown as the answer to an earlier request. */
function setAside(): void {
  clearTimeout(pause);
  engine.forget();
  isAnswered = false;
  byId("results").ariaBusy = "true";
  if (byId("results").dataset.state === "current") setOutput("stale");
}

function run(): void {
  setAside();
  const { job, fields } = request;
  const isBlank = Object.keys(data.first[job].fields).some((name) => !fields[name]?.trim());
  const kept = editor.files.size ? undefined : keptReplies.get(keyOf(request)); // a file may be new under an old name
  const known = firstReplies.get(keyOf(request)) ?? kept;
  if (isBlank) {
    finish({ code: null, notes: [] });
  } else if (known) {
    if (known.code && adaptTo(known.code)) return;
    finish(known);
  } else {
    showError();
    showStatus("working", "Working…");
  }
  engine.ask(job, isAnswered ? null : fields, editor.files);
}

/** Take note of what the code is. Return whether that changed the request, which is then under way. */
function adaptTo(code: CodeSummary): boolean {
  codeKind = code.kind;
  showCode(code);
  fill();
  return followCode(views[request.job].adapt?.(request.fields, code.kind) ?? {});
}

/** If the user has just changed the code, make other changes with it. Return whether that gave a new request. */
function followCode(changes: Fields): boolean {
  const changed = withChanges(changes);
  if (!isCodeEdited || keyOf(changed) === keyOf(request)) return false;
  request = changed;
  writeAddress(request, "replace");
  fill();
  run();
  return true;
}

function finish(reply: Reply): void {
  const atFault = reply.error?.field ?? "";
  if (views[request.job].madeForCode?.includes(atFault) && followCode({ [atFault]: "" })) return;
  isCodeEdited &&= !reply.code;
  isAnswered = true;
  byId("results").ariaBusy = "false";
  showCode(reply.code);
  const label = showError(reply.error);
  setOutput(reply.result ? "current" : "empty");
  showNotes(reply.notes);
  if (reply.result) summary = views[request.job].draw(reply.result as never, request.fields);
  else if (reply.error) summary = labelled(reply.error.message, label);
  else summary = byId(`tab-${request.job}`).dataset.prompt ?? "";
  showStatus(reply.error ? "refused" : "idle", summary);
}

function labelled(message: string, label: string | null): string {
  return label && !message.startsWith(label) ? `${label}: ${message}` : message;
}

function showNotes(notes: string[]): void {
  const note = (text: string) => element("li", {}, element("strong", {}, "Note: "), ...withCode(text));
  byId("notes").replaceChildren(...[...linkNotes, ...notes].map(note));
}

function keep(reply: Reply): void {
  keptReplies.set(keyOf(request), reply);
  for (const key of [...keptReplies.keys()].slice(0, -MOST_KEPT_REPLIES)) keptReplies.delete(key);
}

function onReport(report: Report): void {
  if (isAnswered && byId("status").dataset.phase === "refused") return; // getting ready is no reason to hide an error
  switch (report.type) {
    case "downloading":
      showStatus("loading", "Downloading…", report);
      break;
    case "starting":
      showStatus("loading", "Starting Python…");
      break;
    case "working":
      showStatus("working", "Working…");
      break;
    case "code":
      adaptTo(report.code);
      break;
    case "failed":
      halt("failed", `eccforge could not run. ${report.message}`);
      break;
    case "done":
      if (report.reply) {
        keep(report.reply);
        finish(report.reply);
      } else {
        showStatus("idle", summary);
      }
  }
}

function halt(phase: "cancelled" | "failed", text: string): void {
  clearTimeout(pause);
  if (!isAnswered) setOutput("empty");
  byId("results").ariaBusy = "false";
  showStatus(phase, text);
}

byId("action").addEventListener("click", () => {
  if (!isBusy()) return run();
  engine.stop();
  halt("cancelled", "Cancelled.");
});
for (const job of jobs) {
  byId(`tab-${job}`).addEventListener("click", (event) => {
    const last = lastRequests.get(job);
    if (!last || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault(); // the link itself lacks any value that is too long for it
    writeAddress(last, job === request.job ? "replace" : "push");
    openAddress();
  });
}
byId("form").addEventListener("submit", (event) => event.preventDefault());
byId("form").addEventListener("focusout", () => {
  typedField = undefined;
});
byId("skip").addEventListener("click", () => byId("output").focus());
byId("version").textContent = data.version;
copies(byId("copy-link"), () => location.href);
addEventListener("popstate", openAddress);
openAddress();
document.documentElement.classList.add("running");
