"""The devices of this machine."""

import json
import os
import sys
from typing import TypedDict

from . import _native

# Outside a desktop session, Mesa's device-selection layer prints errors that mean nothing to users.
if sys.platform == "linux" and "XDG_RUNTIME_DIR" not in os.environ:
    os.environ.setdefault("NODEVICE_SELECT", "1")


class Device(TypedDict):
    device: str
    name: str
    backend: str
    driver: str
    software: bool


def devices() -> list[Device]:
    """List the CPU, then every GPU adapter, best first.

    Each is a dict of `device` (the value of the keyword that picks it), `name`, `backend`,
    `driver`, and `software` (true for an adapter that runs on the CPU).
    """
    found: list[Device] = json.loads(_native.devices())
    return found
