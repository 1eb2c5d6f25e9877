// The page's side of the worker. Only the newest request is ever reported on, so a late answer cannot replace it.
//
// Python cannot be interrupted without shared memory, which needs headers that a static host may not send. So work is
// stopped by ending the worker, and the next one has to start Python again.

import { data } from "./data.js";
import type { Fields, Files, Job, Order, Report } from "./types.js";

// How long a request waits for an unwanted one to finish. That is about what a new worker would cost.
const PATIENCE_MS = 2500;

export class Engine {
  private worker: Worker | null = null;
  private newest: Order | null = null;
  private orders = 0;
  private running: number | null = null;
  private impatience: number | undefined;

  constructor(private readonly onReport: (report: Report) => void) {}

  /** Do a job in place of any earlier one. With no `fields`, only get ready for it. */
  ask(job: Job, fields: Fields | null, files: Files): void {
    this.newest = { id: ++this.orders, job, fields, files, packs: data.packs };
    if (this.running !== null) this.impatience ??= setTimeout(() => this.restart(), PATIENCE_MS);
    this.send(this.newest);
  }

  /** Report no more on the last request. */
  forget(): void {
    this.newest = null;
  }

  /** Stop all work and all downloads. */
  stop(): void {
    this.worker?.terminate();
    this.worker = null;
    this.becomeIdle();
  }

  private becomeIdle(): void {
    clearTimeout(this.impatience);
    this.impatience = undefined;
    this.running = null;
  }

  private restart(): void {
    this.stop();
    if (this.newest) this.send(this.newest);
  }

  private send(order: Order): void {
    if (typeof WebAssembly === "undefined" || typeof DecompressionStream === "undefined") {
      const message = "This page needs a recent browser with WebAssembly, and this one lacks it or has it turned off.";
      this.onReport({ type: "failed", message });
      return;
    }
    this.worker ??= this.started();
    this.worker.postMessage(order);
  }

  private started(): Worker {
    // A worker from a blob inherits the page's Content-Security-Policy. One from a file would have none.
    const source = `import ${JSON.stringify(new URL("worker/main.js", import.meta.url))};`;
    const worker = new Worker(URL.createObjectURL(new Blob([source], { type: "text/javascript" })), { type: "module" });
    const receive = (report: Report) => worker === this.worker && this.receive(report);
    worker.onmessage = (event) => receive(event.data);
    worker.onerror = (event) => receive({ type: "failed", message: event.message ?? "A script did not download." });
    return worker;
  }

  private receive(report: Report): void {
    const isNewest = "id" in report ? report.id === this.newest?.id : this.newest !== null;
    const isFailureOfUnwantedWork = report.type === "failed" && this.running && this.running !== this.newest?.id;
    if (isFailureOfUnwantedWork) {
      this.restart();
      return;
    }
    if (report.type === "failed") this.stop();
    if (report.type === "done") this.becomeIdle();
    if (report.type === "working") {
      this.running = report.id;
      if (!isNewest) this.impatience ??= setTimeout(() => this.restart(), PATIENCE_MS);
    }
    if (isNewest) this.onReport(report);
  }
}
