// Download and unpack the packs, whose format is described in `web/builder/packs.py`.

import type { Packs } from "../types.js";

export type Contents = Map<string, Uint8Array<ArrayBuffer>>;
type Progress = (received: number, total: number) => void;

const bytes = { received: 0, total: 0 };
let first: Promise<Contents> | undefined;

/** Return a pack's files. `onProgress` hears of the bytes of all the packs that have been asked for. */
export function fetchPack({ file, size }: Packs[keyof Packs], onProgress: Progress): Promise<Contents> {
  bytes.total += size;
  // The first pack has the line to itself, so that it can be put to work while the others come.
  if (first) return first.then(() => downloaded(file, onProgress));
  first = downloaded(file, onProgress);
  return first;
}

async function downloaded(file: string, onProgress: Progress): Promise<Contents> {
  const counter = new TransformStream<Uint8Array<ArrayBuffer>, BufferSource>({
    transform(chunk, stream) {
      bytes.received += chunk.length;
      onProgress(bytes.received, bytes.total);
      stream.enqueue(chunk);
    },
  });
  try {
    const response = await fetch(new URL(`../${file}`, import.meta.url));
    if (!response.ok || !response.body) throw new Error(`the host answered ${response.status}`);
    const inflated = response.body.pipeThrough(counter).pipeThrough(new DecompressionStream("gzip"));
    return unpacked(new Uint8Array(await new Response(inflated).arrayBuffer()));
  } catch (error) {
    throw new Error(`${file} did not download whole (${(error as Error).message}).`);
  }
}

function unpacked(pack: Uint8Array<ArrayBuffer>): Contents {
  let start = pack.indexOf("\n".charCodeAt(0)) + 1;
  const index: [string, number][] = JSON.parse(new TextDecoder().decode(pack.subarray(0, start)));
  const contents: Contents = new Map();
  for (const [path, size] of index) {
    contents.set(path, pack.subarray(start, start + size));
    start += size;
  }
  return contents;
}
