import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import browser
import pytest
from browser import answer, see
from small_rig import until

import labhx
from labhx.core.findings import Finding
from labhx.web.results import shown_findings

pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=alert(1)>"


def settle_at(rig, velocity):
    clock = rig.recorder.clock
    rig.recorder.simulation.bench.set("velocity", velocity)
    ready = clock.now() + 150
    until(lambda: clock.now() > ready and rig.recorder.live.snapshot().steady, 60)


def test_a_test_run_from_the_page_is_processed_to_the_coefficients_that_it_showed(tunnel, chromium):
    with tunnel(speed=80) as rig, browser.opened(rig.url, chromium) as visit:
        page = visit.page
        see(page, "#virtual", "VIRTUAL")
        assert page.locator(".law").count() == 0
        for number, velocity in enumerate((1.5, 2.2, 3.2, 4.5, 6.0), 1):
            settle_at(rig, velocity)
            see(page, "#verdict.steady")
            page.click("#take")
            see(page, f"[aria-label='Reject point {number}']")
        see(page, ".fit", "5 points")
        see(page, "#quantities", "Nu")
        answer(page, "[aria-label='Reject point 2']", f"door open {MARKUP}")
        see(page, "#points", f"Rejected: door open {MARKUP}")
        see(page, ".fit", "4 points")
        assert [page.locator(part).count() for part in (".law", ".band", ".marker:not(.unused)")] == [2, 2, 8]
        assert page.inner_text("#advice")
        see(page, "#findings", "rejected during the run")

        rig.recorder.simulation.bench.fail("T_wall", "open")
        see(page, "#alarms", "ALARM T_wall: the sensor has failed")
        see(page, "#verdict", "waiting for T_wall")
        page.reload()
        see(page, "#alarms", "ALARM T_wall")
        see(page, ".fit", "4 points")

        page.click("#stop")
        page.click("#cancel")
        assert not rig.recorder.stopped
        answer(page, "#stop")
        see(page, "#banner", "The run has ended")
        assert rig.recorder.stopped
        assert page.is_disabled("#take")
        printed = [row.split("\t")[:2] for row in page.locator(".fit tr").all_inner_texts()]
        codes = page.locator("#findings small").all_inner_texts()
        state = page.request.get(f"{rig.url}state", headers={"X-Labhx": "page"}).json()
        assert visit.errors == []
        assert all(request.startswith(rig.url) for request in visit.requests)

    result = labhx.process(rig.run)
    assert result.points.loc[result.points["used"], "point"].tolist() == [1, 3, 4, 5]
    assert set(codes) - {"alarm-in-run"} == {finding.code for finding in result.findings} - {"alarm-in-run"}
    later = {name: c.value for fit in result.fits.values() for name, c in fit.coefficients.items() if not c.fixed}
    shown = {c["name"]: c["value"] for fit in state["results"]["fits"] for c in fit["coefficients"]}
    assert len(later) == len(printed) == 4
    assert shown == pytest.approx(later, rel=1e-9)
    for name, digits in printed:
        assert float(digits) == round(later[name], len(digits.partition(".")[2]))


def test_the_other_buttons_work_text_stays_text_and_silence_is_shown(tunnel, chromium):
    options = {"title": MARKUP, "sweep": SimpleNamespace(status=f"Going to {MARKUP}"), "require_token": True}
    with tunnel(speed=10, **options) as rig, browser.opened(rig.url, chromium) as visit:
        page = visit.page
        see(page, "#title", MARKUP)
        see(page, "#sweep", f"Going to {MARKUP}")
        answer(page, "#note", MARKUP)
        see(page, "#events", f"note: {MARKUP}")
        page.click("#auto")
        see(page, "#auto", "Auto: on")
        assert rig.session.auto
        assert (page.locator("img").count(), visit.errors) == (0, [])
        answer(page, "#zero")
        see(page, "#events", "dp is not zeroed")  # the fan is running

        page.context.set_offline(True)
        see(page, "#banner", "STALE")
        assert page.is_disabled("#take")
        page.context.set_offline(False)
        page.locator("#banner").wait_for(state="hidden")

        page.goto(rig.url.partition("#")[0])
        see(page, "#banner", "token is missing")
        assert page.locator("#channels tr").count() == 0


def test_findings_are_shown_under_their_importance_with_suspects_and_remedy(tunnel, chromium):
    suspect = {"cause": "offset", "column": MARKUP, "size": 0.5}
    findings = [
        Finding("The balances are off.", "balance", "Set `duty`.", "high", suspects=[suspect]),
        Finding("It bends.", "bend", "Narrow the range."),
        Finding("It scatters.", "scatter"),
    ]

    def with_findings(route):
        route.fulfill(json=route.fetch().json() | {"results": shown_findings(findings)})

    with tunnel() as rig, browser.opened(rig.url, chromium) as visit:
        page = visit.page
        page.route("**/state", with_findings)
        see(page, "#findings", "What to do: Set duty.")
        assert page.locator("#findings h3").all_inner_texts() == [
            "A result or the rig is probably at fault",
            "A result may be wrong",
        ]
        assert page.locator(".suspects td").all_inner_texts()[3:] == [
            "thermometer offset",
            MARKUP,
            "reads 0.50 K too high",
        ]
        assert (page.locator("img").count(), visit.errors) == (0, [])
        page.unroute_all(behavior="ignoreErrors")


class Blank(BaseHTTPRequestHandler):
    timeout = 1

    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()
        self.wfile.write(b"<p>Another origin")

    def log_message(self, *_):
        pass


def test_a_page_of_another_origin_can_neither_read_nor_press_nor_frame(tunnel, chromium):
    attempts = """async (url) => {
        const stop = { method: "POST", body: '{"action": "stop"}' }, headers = { "X-Labhx": "page" };
        const outcome = (path, options) => fetch(url + path, options).then((r) => r.text(), () => "");
        const frame = Object.assign(document.createElement("iframe"), { src: url });
        await new Promise((loaded) => { frame.onload = loaded; document.body.append(frame); });
        return Promise.all([outcome("state"), outcome("state", { headers }),
            outcome("action", { ...stop, headers }), outcome("action", { ...stop, mode: "no-cors" })]);
    }"""
    with tunnel() as rig, HTTPServer(("127.0.0.1", 0), Blank) as other:
        threading.Thread(target=other.serve_forever, args=(0.05,), daemon=True).start()
        try:
            with browser.opened(f"http://127.0.0.1:{other.server_port}/", chromium) as visit:
                assert visit.page.evaluate(attempts, rig.url) == [""] * 4
                assert visit.page.frames[1].locator("#stop").count() == 0
        finally:
            other.shutdown()
        assert not rig.recorder.stopped
