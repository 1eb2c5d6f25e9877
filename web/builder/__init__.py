"""Build the page's folder. Run it as `python -m builder FOLDER`, in `web/`."""

from pathlib import Path

WEB = Path(__file__).parent.parent
ROOT = WEB.parent
NODE_MODULES = WEB / "node_modules"
