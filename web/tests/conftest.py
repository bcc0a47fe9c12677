from collections.abc import Iterator

import pytest
from harness import launch, served
from playwright.sync_api import Browser, Playwright, expect, sync_playwright
from tab import Tab

# In milliseconds. It only ends a hang: a software adapter on a busy machine compiles slowly.
PATIENCE = 240_000
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="session")
def address() -> Iterator[str]:
    with served() as address:
        yield address


@pytest.fixture(scope="session")
def playwright() -> Iterator[Playwright]:
    with sync_playwright() as playwright:
        yield playwright


@pytest.fixture(scope="session")
def plain_browser(playwright: Playwright) -> Browser:
    return launch(playwright, webgpu=False)


@pytest.fixture(scope="session")
def webgpu_browser(playwright: Playwright) -> Browser:
    return launch(playwright, webgpu=True)


def watched_tab(browser: Browser, address: str) -> Iterator[Tab]:
    """Fails a test in which a script throws, or the page asks for anything but its own files."""
    faults: list[str] = []
    requests: list[tuple[str, str]] = []
    with browser.new_context() as context:
        context.set_default_timeout(PATIENCE)
        context.on("weberror", lambda fault: faults.append(str(fault.error)))
        context.on("console", lambda line: line.type == "error" and faults.append(line.text))
        context.on("request", lambda request: requests.append((request.method, request.url)))
        yield Tab(context.new_page(), address)
    assert faults == []
    folder = address.removesuffix("index.html")
    assert all(method == "GET" and url.startswith(folder) for method, url in requests), requests


@pytest.fixture
def tab(plain_browser: Browser, address: str) -> Iterator[Tab]:
    yield from watched_tab(plain_browser, address)


@pytest.fixture
def webgpu_tab(webgpu_browser: Browser, address: str) -> Iterator[Tab]:
    yield from watched_tab(webgpu_browser, address)
