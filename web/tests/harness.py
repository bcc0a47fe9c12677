"""The built page on a plain file server, and a Chromium to open it in."""

import functools
import os
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from playwright.sync_api import Browser, Playwright

ROOT = Path(__file__).resolve().parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
SITE = TARGET / "web"
COMMAND = TARGET / "release" / "vasigrid"

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
SOFTWARE_WEBGPU = [
    "--enable-unsafe-webgpu",
    "--use-webgpu-adapter=swiftshader",
    "--enable-features=Vulkan",
    "--use-vulkan=swiftshader",
]


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: object) -> None:
        pass


@contextmanager
def served() -> Iterator[str]:
    """Gives the address of `index.html`."""
    if not (SITE / "index.html").exists():
        raise FileNotFoundError(f"{SITE} has no page; run scripts/web --build")
    handler = functools.partial(QuietHandler, directory=str(SITE))
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/index.html"
        finally:
            server.shutdown()


def launch(playwright: Playwright, *, webgpu: bool) -> Browser:
    path = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    if path is None:
        raise FileNotFoundError("there is no chromium on the PATH; install it, or set CHROMIUM")
    flags = SOFTWARE_WEBGPU if webgpu else ["--disable-gpu"]
    return playwright.chromium.launch(executable_path=path, args=[*OFFLINE, *flags])
