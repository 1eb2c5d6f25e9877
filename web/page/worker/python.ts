// Start Pyodide from a pack, and put other packs into its file system.

import type { PyodideAPI } from "../vendor/pyodide.js";
import type { Contents } from "./packs.js";

const INTERPRETER = "pyodide.asm.wasm";
const EMPTY_ZIP = new Uint8Array([0x50, 0x4b, 5, 6, ...Array(18).fill(0)]);
const NO_PACKAGES = '{"info": {"abi_version": "2026_0"}, "packages": {}}';

export async function startPython(pack: Promise<Contents>): Promise<PyodideAPI> {
  const [{ loadPyodide }, { default: createPyodideModule }, contents] = await Promise.all([
    import("../vendor/pyodide.js"),
    import("../vendor/pyodide.asm.js"),
    pack,
  ]);
  const interpreter = contents.get(INTERPRETER);
  contents.delete(INTERPRETER);
  // Pyodide would never say that it cannot compile its interpreter: it would only not start.
  if (!interpreter || !WebAssembly.validate(interpreter)) {
    throw new Error("This browser's WebAssembly is too old to run Python.");
  }

  // Pyodide fetches its interpreter and a zip of the standard library. The pack has both, the library as plain files.
  const indexURL = new URL("pyodide/", import.meta.url).href;
  const bodies = new Map([
    [indexURL + INTERPRETER, interpreter],
    [`${indexURL}python_stdlib.zip`, EMPTY_ZIP],
  ]);
  const download = globalThis.fetch;
  globalThis.fetch = async (url, options) => {
    const body = bodies.get(String(url));
    return body ? new Response(body, { headers: { "Content-Type": "application/wasm" } }) : download(url, options);
  };
  return loadPyodide({
    indexURL,
    createPyodideModule,
    stdin: () => null,
    lockFileContents: NO_PACKAGES,
    env: { PYTHONPATH: "/lib/python3.14", PYTHONDONTWRITEBYTECODE: "1" },
    fsInit: async (files) => install(files, contents),
  });
}

export function install(files: PyodideAPI["FS"], contents: Contents): void {
  const folders = new Set([...contents.keys()].map((path) => path.slice(0, path.lastIndexOf("/"))));
  for (const folder of folders) files.mkdirTree(folder);
  for (const [path, content] of contents) files.writeFile(path, content, { canOwn: true });
}
