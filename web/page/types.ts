// The shapes of what passes between the page, its worker, the jobs in `web/jobs`, and the build.

export type Job = "generate" | "explore" | "identify";

/** What a form holds, by the names that the address uses. A field at its default is left out. */
export type Fields = Record<string, string>;

export interface Request {
  job: Job;
  fields: Fields;
}

export type Files = Map<string, Uint8Array>;

export interface CodeSummary {
  kind: string;
  summary: string;
  info: string;
}

export interface Reply {
  result?: unknown;
  error?: { field: string; message: string };
  code: CodeSummary | null;
  notes: string[];
}

export interface Generated {
  command: string;
  files: { name: string; text: string }[];
  modules: { top: string; latency: number }[];
  zip: string | null;
}

export interface Explored {
  message: string;
  sent: string;
  received: string;
  syndrome: string;
  decoded: { data: string; status: string; syndrome: string; flipped: number[] };
  verdict: "clean" | "corrected" | "detected" | "miscorrected" | "undetected";
  encoding: { command: string; steps: string };
  decoding: { command: string; steps: string };
  data_bits: number[] | null;
  checks: number[][] | null;
  grid: number[][] | null;
}

export interface Identified {
  command: string;
  matches: { name: string; details: string[] }[];
  settled: boolean;
  conclusion: string[];
}

export interface Option {
  name: string;
  help: string;
  control: "text" | "switch" | "choice" | "file";
  default: string;
  choices?: string[];
}

export interface Block {
  name: string;
  takes: string;
  usual: boolean;
  about: string;
  options: Option[];
}

export type PackName = "python" | "model" | "hardware" | "yosys" | "firmware";
export type Packs = Record<PackName, { file: string; size: number }>;

/** What the build writes into the page. */
export interface Data {
  version: string;
  codes: { title: string; entries: { name: string; about: string }[] }[];
  file_families: string[];
  blocks: Block[];
  languages: { name: string; suffix: string; comment: string; keywords: string[] }[];
  packs: Packs;
  first: Record<Job, { fields: Fields; reply: Reply }>;
}

/** A message to the worker. With no `fields`, it only gets ready for the job. */
export interface Order {
  id: number;
  job: Job;
  fields: Fields | null;
  files: Files;
  packs: Packs;
}

/** A message from the worker. */
export type Report =
  | { type: "downloading"; received: number; total: number }
  | { type: "starting" }
  | { type: "failed"; message: string }
  | { type: "working"; id: number }
  | { type: "code"; id: number; code: CodeSummary }
  | { type: "done"; id: number; reply: Reply | null };
