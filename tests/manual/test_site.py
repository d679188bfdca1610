"""The manual builds into a site that can be searched without a network."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow


def test_the_site_is_searched_from_a_folder_and_asks_for_nothing_outside_it(tmp_path):
    pytest.importorskip("material", reason="needs the extra docs")
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs Chromium")
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", str(tmp_path)]
    subprocess.run(build, cwd=Path(__file__).parents[2], check=True)
    requests, errors = [], []
    with playwright.sync_playwright() as browsers:
        browser = browsers.chromium.launch(executable_path=chromium)
        page = browser.new_page(offline=True)
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", errors.append)
        page.goto((tmp_path / "how-to" / "instruments" / "ni.html").as_uri())
        page.get_by_role("textbox", name="Search").press_sequentially("Rippenwirkungsgrad")
        page.locator(".md-search-result__link").first.click()
        page.wait_for_url("**/reference/glossary.html*")
        browser.close()
    assert errors == []
    assert [url for url in requests if not url.startswith(tmp_path.as_uri())] == []
