"""The page's look, and the styles and scripts that it loads from its own server."""

import hashlib
import mimetypes
from pathlib import Path

from bokeh.embed.bundle import extension_dirs

import assets
from dashboard.reports import manual

FONT = "system-ui, 'Segoe UI', Roboto, 'Helvetica Neue', Arial, sans-serif"
SIDEBAR_WIDTH = 252
WEB = Path(assets.__file__).parent / "web"


def _publish() -> str:
    """Serve ``assets/web`` under a name that changes with it, so no browser keeps a stale file."""
    files = sorted(path for path in WEB.rglob("*") if path.is_file())
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()
    name = f"airkrige-{digest[:10]}"
    extension_dirs[name] = WEB
    # The Windows registry can call scripts plain text, and browsers refuse such modules.
    mimetypes.add_type("text/javascript", ".js")
    return f"static/extensions/{name}"


#: Relative, so that it holds under any sub-path.
STATIC = _publish()
MANUAL_IMAGES = f"{STATIC}-manual"
extension_dirs[MANUAL_IMAGES.rpartition("/")[2]] = manual.IMAGES
