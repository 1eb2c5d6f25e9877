// The worker: it loads what a job needs, and then runs the newest order. Orders that were overtaken are dropped.

import type { Order, PackName, Report } from "../types.js";
import { type Contents, fetchPack } from "./packs.js";
import { install, startPython } from "./python.js";
import { runYosys } from "./yosys.js";

/** The functions of `web/jobs/browser.py`. */
interface Jobs {
  load(job: string): unknown;
  use_yosys(run: (script: string) => unknown): void;
  answer_json(request: string, files: Order["files"], onCode: (summary: string) => void): string;
}

const report = (message: Report) => postMessage(message);
const started = new Map<string, Promise<unknown>>();
let newest: Order | null = null;
let yosys: WebAssembly.Module;

function once<Value>(step: string, start: () => Promise<Value>): Promise<Value> {
  if (!started.has(step)) started.set(step, start());
  return started.get(step) as Promise<Value>;
}

function reportDownload(received: number, total: number): void {
  report(received < total ? { type: "downloading", received, total } : { type: "starting" });
}

/** Load what the order needs. The other packs download, and Yosys is compiled, while Python starts. */
async function ready(order: Order): Promise<Jobs> {
  const pack = (name: PackName): Promise<Contents> => fetchPack(order.packs[name], reportDownload);
  const python = once("python", () => startPython(pack("python")));
  const library = (name: PackName) =>
    once(name, async () => {
      const [pyodide, contents] = await Promise.all([python, pack(name)]);
      install(pyodide.FS, contents);
      pyodide.runPython("import importlib; importlib.invalidate_caches()");
      return pyodide;
    });

  const jobs = once("jobs", async () => {
    const loaded: Jobs = (await library("model")).pyimport("jobs.browser");
    loaded.use_yosys((script) => runYosys(yosys, script));
    return { loaded }; // a promise would look for `then` in Python's module
  });
  const others: Promise<unknown>[] = [];
  if (order.job === "generate") {
    const compile = async () => {
      yosys = await WebAssembly.compile((await pack("yosys")).get("yosys.wasm") as BufferSource);
    };
    others.push(library("hardware"), once("yosys", compile));
    if (order.files.size) others.push(library("firmware"));
  }
  const [{ loaded }] = await Promise.all([jobs, ...others]);
  loaded.load(order.job);
  return loaded;
}

async function serve(order: Order): Promise<void> {
  const jobs = await ready(order);
  await new Promise((resume) => setTimeout(resume)); // lets in the orders that came while Python was busy
  if (order !== newest) return;
  const { id, job, fields, files } = order;
  if (!fields) {
    report({ type: "done", id, reply: null });
    return;
  }
  report({ type: "working", id });
  const onCode = (summary: string) => report({ type: "code", id, code: JSON.parse(summary) });
  report({ type: "done", id, reply: JSON.parse(jobs.answer_json(JSON.stringify({ job, fields }), files, onCode)) });
}

function fail(error: unknown): void {
  const lines = String((error as Error | null)?.message ?? error)
    .trim()
    .split("\n");
  report({ type: "failed", message: lines.at(-1) ?? "" }); // a Python traceback ends in its cause
}

addEventListener("unhandledrejection", (event) => fail(event.reason));
addEventListener("message", (event: MessageEvent<Order>) => {
  newest = event.data;
  serve(newest).catch(fail);
});
