import shutil

import pytest

import truckwing


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if chromium is None:
        pytest.skip("there is no chromium on the PATH")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        yield browser
        browser.close()


@pytest.fixture
def open_report(browser, tmp_path):
    """Opens a result's report. The test fails if the page complains or asks for another file."""
    context = browser.new_context(offline=True)
    path, faults = tmp_path / "report.html", []

    def on_request(request):
        if request.url != path.as_uri() and not request.url.startswith("data:"):
            faults.append(request.url)

    def open_(result, width=1280):
        truckwing.write_report(result, path)
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", on_request)
        page.goto(path.as_uri())
        page.evaluate("new Promise((r) => requestAnimationFrame(() => requestAnimationFrame(r)))")
        return page

    yield open_
    context.close()
    assert not faults
