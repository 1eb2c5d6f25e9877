// Run bytecode.py in Pyodide, since only the page's own Python writes bytecode that the page can read.
import { readFileSync } from "node:fs";
import { loadPyodide } from "pyodide";

const python = await loadPyodide();
python.mountNodeFS("/stage", process.argv[2]);
python.runPython(readFileSync(new URL("bytecode.py", import.meta.url), "utf8"));
