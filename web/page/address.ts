// The page's state, kept in the address's fragment, which a browser never sends to a server.
// It reads as #generate?code=secded:32&block=ram&depth=512.

import { data } from "./data.js";
import type { Job, Request } from "./types.js";

const LONGEST_VALUE = 30_000; // beyond this, a value is kept in the history's entry, and the link goes without it

export function fragmentOf({ job, fields }: Request): string {
  const pairs = Object.entries(fields).map(([name, value]): [string, string] => [name, fitsLink(value) ? value : ""]);
  const query = new URLSearchParams(pairs).toString().replace(/%3A|%2C|%2F/g, decodeURIComponent);
  return `#${job}?${query}`;
}

export function fitsLink(value: string): boolean {
  return value.length <= LONGEST_VALUE;
}

/** Return what the address asks for, with a note on each part of it that is not among the job's `known` fields. */
export function readAddress(known: (job: Job) => string[]): { request: Request; notes: string[] } {
  if (history.state) return { request: history.state, notes: [] };
  const [, name = "", query = ""] = /^#?([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
  const isJob = Object.hasOwn(data.first, name);
  const job = isJob ? (name as Job) : "generate";
  const fields = { ...data.first[job].fields };
  if (!isJob) {
    const notes = location.hash.length > 1 ? ["this link names no job of the page, so here is its first example"] : [];
    return { request: { job, fields }, notes };
  }
  const notes = [];
  for (const [field, value] of new URLSearchParams(query)) {
    if (!known(job).includes(field)) notes.push(`the link's '${field.slice(0, 60)}' is unknown here, and is left out`);
    else if (value || field in data.first[job].fields) fields[field] = value;
  }
  return { request: { job, fields }, notes: notes.slice(0, 5) };
}

export function writeAddress(request: Request, how: "push" | "replace"): void {
  try {
    history[`${how}State`](request, "", fragmentOf(request));
  } catch {
    // Safari refuses more than ten changes a second. The next one brings the address up to date.
  }
}
