"""A Chromium that asks for nothing by itself, and can reach nothing but 127.0.0.1."""

import os
import shutil

from selenium import webdriver
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.wait import WebDriverWait
from web.serving import better_side

CHROMIUM, DRIVER = shutil.which("chromium"), shutil.which("chromedriver")
UNWANTED_FEATURES = [
    "AutofillServerCommunication",
    "NetworkTimeServiceQuerying",
    "OptimizationHints",
    "OptimizationGuideModelDownloading",
    "WebUIOmniboxPopup",
    "WebUIOmniboxAimPopup",
]
FLAGS = [
    "--headless",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-dev-shm-usage",
    "--disable-features=" + ",".join(UNWANTED_FEATURES),
    "--disable-gpu",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--no-sandbox",  # Its sandbox does not start in a container.
    # These services have no switch, so they get an address that is not on any network.
    "--component-updater=url-source=data:,",
    '--gaia-config-contents={"urls": {"list_accounts_url": {"url": "data:,"}}}',
    "--gcm-checkin-url=data:,",
]


def wait_until(condition):
    WebDriverWait(None, timeout=120, poll_frequency=0.08).until(lambda _: condition())


def start_browser():
    """With both paths given, Selenium looks for no download."""
    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    for flag in FLAGS:
        options.add_argument(flag)
    # Chromium does not start with the runtime that scripts/sanitize preloads.
    environment = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
    return webdriver.Chrome(options, webdriver.ChromeService(DRIVER, env=environment))


class Page:
    def __init__(self, browser):
        self._browser, self._window = browser, browser.current_window_handle

    @property
    def browser(self):
        if self._browser.current_window_handle != self._window:
            self._browser.switch_to.window(self._window)
        return self._browser

    def run(self, script):
        return self.browser.execute_script(script)

    def find(self, key):
        return self.browser.find_element("id", key)

    def text(self, key):
        return self.run(f"return document.getElementById('{key}')?.innerText") or ""

    def shows(self, key):
        return self.run(f"return document.getElementById('{key}').checkVisibility()")

    def is_ready(self):
        return self.run("return document.querySelector('#tie:enabled')?.checkVisibility()")

    def press(self, key):
        webdriver.ActionChains(self.browser, 0).send_keys(key).perform()

    def pair(self):
        return [self.text(key) for key in ("prompt", "answer-left", "answer-right")]

    def rate(self):
        self.press(Keys.LEFT if better_side(*self.pair()[1:]) == "left" else Keys.RIGHT)
