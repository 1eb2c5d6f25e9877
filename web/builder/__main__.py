"""Put the page's folder together: its script, the packs, the package's tables and the first views."""

import json
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from jobs import answer

from . import NODE_MODULES, ROOT, WEB
from .downloads import fetch_node_modules, node, unpack_wheels
from .licences import licences
from .packs import version, write_packs
from .tables import tables

# What each job shows on a first visit. Its reply is made now, so the page is useful before Python has loaded.
_FIRST_FIELDS = {
    "generate": {"code": "secded:32"},
    "explore": {"code": "hamming:4"},
    "identify": {"frames": (ROOT / "examples" / "frames.txt").read_text("utf-8")},
}


def build(site: Path) -> None:
    """Make the folder `site`, in place of an earlier build."""
    if site.exists() and any(site.iterdir()) and not (site / "packs").is_dir():
        sys.exit(f"error: {site} holds other files than the page's; name a new folder")
    fetch_node_modules()
    requests = [{"job": job, "fields": fields} for job, fields in _FIRST_FIELDS.items()]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        made = scratch / "site"
        wheels = unpack_wheels(scratch / "wheels")
        _write_script(made)
        data = {
            **tables(),
            "version": version(),
            "packs": write_packs(wheels, scratch / "stage", requests, made),
            "first": {request["job"]: _first_view(request) for request in requests},
        }
        _write_html(made, data)
        (made / "licences.txt").write_text(licences(wheels), "utf-8")
        shutil.rmtree(site, ignore_errors=True)
        shutil.copytree(made, site)


def _first_view(request: dict[str, Any]) -> dict[str, Any]:
    reply = answer(request, {})
    if "error" in reply:
        sys.exit(f"error: the first view of {request['job']} failed: {reply['error']['message']}")
    # They are about this machine, such as its first compiling of Yosys, and not about the design.
    reply["notes"] = [note for note in reply["notes"] if not note.startswith("compiling ")]
    return {"fields": request["fields"], "reply": reply}


def _write_script(site: Path) -> None:
    node(NODE_MODULES / "typescript" / "bin" / "tsc", "--project", WEB, "--outDir", site)
    shutil.copytree(
        NODE_MODULES / "@bjorn3" / "browser_wasi_shim" / "dist",
        site / "vendor" / "wasi",
        ignore=shutil.ignore_patterns("*.tsbuildinfo"),
    )
    # Some hosts do not know that .mjs is JavaScript, and a browser then refuses the module.
    for module in ("pyodide", "pyodide.asm"):
        shutil.copy(NODE_MODULES / "pyodide" / f"{module}.mjs", site / "vendor" / f"{module}.js")
    for name in ("style.css", "icon.svg"):
        shutil.copy(WEB / "page" / name, site)


def _write_html(site: Path, data: dict[str, Any]) -> None:
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")  # so that nothing can end the element
    element = f'<script type="application/json" id="data">{text}</script>'
    # Named here, the modules download together. Otherwise each would wait for the one that imports it.
    modules = sorted(path.relative_to(site).as_posix() for path in [*site.glob("*.js"), *site.glob("views/*.js")])
    preloads = "\n  ".join(f'<link rel="modulepreload" href="{module}">' for module in modules)
    html = (WEB / "page" / "index.html").read_text("utf-8")
    html = html.replace("<!-- modules -->", preloads).replace("<!-- data -->", element)
    (site / "index.html").write_text(html, "utf-8")


if __name__ == "__main__":
    (folder,) = sys.argv[1:]
    build(Path(folder).resolve())
