"""The system's Chromium, headless, and able to reach loopback only."""

from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.tools import require


@contextmanager
def chromium():
    program = require("chromium", "chromium")
    flags = [
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        "--no-proxy-server",
        "--disable-quic",
    ]
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=flags)
        try:
            yield browser
        finally:
            browser.close()
