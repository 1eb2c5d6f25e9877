// The line above the result: what the page is doing, and the button that stops it or starts it again.

import { byId } from "./dom.js";

export type Phase = "idle" | "loading" | "working" | "refused" | "cancelled" | "failed";

const progress = byId<HTMLProgressElement>("progress");

/** Show a phase. `bytes` is how far the download has come. */
export function showStatus(phase: Phase, text: string, bytes?: { received: number; total: number }): void {
  const isBusy = phase === "loading" || phase === "working";
  const action = byId("action");
  const hadFocus = document.activeElement === action;
  byId("status").dataset.phase = phase;
  // A screen reader says this text whenever it is set, so the count of bytes stands apart.
  if (byId("status-text").textContent !== text) byId("status-text").textContent = text;
  byId("status-bytes").textContent = bytes ? `${megabytes(bytes.received)} of ${megabytes(bytes.total)} MB` : "";
  progress.hidden = !isBusy;
  if (bytes) progress.value = bytes.received / bytes.total;
  else progress.removeAttribute("value");

  action.hidden = phase === "idle" || phase === "refused";
  action.textContent = isBusy ? "Cancel" : "Try again";
  if (hadFocus && action.hidden) byId("output").focus({ preventScroll: true });
}

export function isBusy(): boolean {
  return !progress.hidden;
}

function megabytes(bytes: number): string {
  return (bytes / 1e6).toFixed(1);
}
