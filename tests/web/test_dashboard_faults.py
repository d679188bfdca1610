"""The page when something goes wrong at the rig."""

import re
from contextlib import ExitStack, suppress

import browser
import pytest
from browser import answer, see
from small_rig import small, until
from sweep_rig import THREE, rig_file, sweeping

import labhx
from labhx.acquisition.session import Session
from labhx.acquisition.terminal.commands import execute
from labhx.web import Dashboard

pytestmark = pytest.mark.slow

LARGEST_TEXT = """() => {
    const size = (element) => parseFloat(getComputedStyle(element).fontSize);
    return [...document.querySelectorAll("body *")].reduce((a, b) => (size(b) > size(a) ? b : a)).parentElement.id;
}"""
STYLE = """(selector) => {
    const style = getComputedStyle(document.querySelector(selector));
    return [style.backgroundColor, style.opacity, style.filter];
}"""


def test_a_broken_or_frozen_sensor_blanks_the_figures_and_no_point_is_taken(tunnel, chromium):
    with tunnel(speed=60) as rig, browser.opened(rig.url, chromium) as visit:
        page, bench = visit.page, rig.recorder.simulation.bench
        see(page, "#verdict.steady")
        see(page, "#quantities", "Nu")
        bench.fail("T_in", "frozen")
        see(page, "#channels .failed", re.compile("T_in.*frozen"))
        verdict, figures = page.inner_text("#verdict"), page.locator("#quantities > div").all_inner_texts()
        assert re.match("waiting for.*T_in", verdict)
        assert [text.split() for text in figures if text.startswith("Nu")] == [["Nu", "–", "T_in", "frozen"]]
        bench.mend("T_in")

        bench.fail("T_out_b", "open")
        see(page, "#faults", "T_out_b")
        assert "T_out_b" in page.locator("#quantities .blank", has_text="Nu").inner_text()
        page.click("#take")
        see(page, "#answer.bad", re.compile("No point is taken.*T_out_b"))
        page.click("#auto")
        see(page, "#verdict", re.compile("^waiting for T_out_b$"))
        assert rig.session.points == []

        bench.mend("T_out_b")
        answer(page, "[aria-label='Reject point 1']", "a draught")
        see(page, "[aria-label='Reject point 2']")
        page.click("[aria-label='Restore point 1']")
        see(page, "[aria-label='Reject point 1']")
        assert [point.rejected for point in rig.session.points] == ["", ""]


def test_a_refused_zeroing_says_why_beside_its_button(tmp_path, chromium):
    with (
        small(tmp_path) as (signals, recorder, session),
        Dashboard(recorder, session, port=0) as dashboard,
        browser.opened(dashboard.url, chromium) as visit,
    ):
        page = visit.page
        see(page, "#channels", "0.5")
        answer(page, "#zero")
        see(page, "#zero + * .bad", "dp is not zeroed: the flow is running (flow reads 0.5 kg/s)")
        signals["flow"] = 0.0
        until(lambda: recorder.live.snapshot().readings["flow"].value == 0)
        answer(page, "#zero")
        signals["dp"] = 0.016  # 400 Pa, once the zeroing has begun
        see(page, "#zero + * .bad", "above its zero_limit of 20 Pa")
        page.reload()
        see(page, "#zero + * .bad", "above its zero_limit of 20 Pa")


def test_a_point_by_hand_does_not_end_a_sweep_and_a_resumed_one_shows_all_points(tmp_path, chromium, monkeypatch):
    def just_after_the_operator(session, automatic=False, take=Session.take):
        if automatic and not session.points and not session.earlier:
            take(session)
        return take(session, automatic)

    monkeypatch.setattr(Session, "take", just_after_the_operator)
    longer = THREE.replace("}]", "}" + ', { flow = "50 g/s" }' * 30 + "]")  # It must outlast a slow browser.
    rig, page_options = rig_file(tmp_path, longer), {"dashboard": True, "port": 0}
    with sweeping(rig, tmp_path / "first", 60, **page_options) as first, browser.opened(first.url, chromium) as visit:
        see(visit.page, "#points tr:nth-child(2)")
        until(lambda: first.sweep.steps)
        assert first.sweep.aborted == ""
    manual, own = first.session.points[:2]
    assert (manual.automatic, own.automatic, own.start > manual.end) == (False, True, True)

    count = len(first.session.points)
    with (
        sweeping(rig, tmp_path / "second", 40, resume=tmp_path / "first", **page_options) as second,
        browser.opened(second.url, chromium) as visit,
    ):
        page = visit.page
        see(page, f"#points tr:nth-child({count})", "first")
        assert "of first, which has ended" in execute(second.recorder, "reject 1 old", second.session)
        see(page, f"[aria-label='Reject point {count + 1}']")
        see(page, "#plots .number", str(count + 1))
        assert {str(n + 1) for n in range(count + 1)} <= set(page.locator("#plots .number").all_text_contents())
        assert page.locator("#points tr", has_text="first").count() == count
        assert second.session.points[0].number == second.session.own_number(count + 1) == 1
    assert any("sweep was aborted" in warning for warning in labhx.process(tmp_path / "first").warnings)


@pytest.mark.parametrize("error", [None, RuntimeError("in the script")])
def test_an_unsafe_output_is_the_loudest_thing_and_outlasts_the_server_until_it_is_dismissed(tmp_path, chromium, error):
    with ExitStack() as pages:
        with (
            suppress(RuntimeError),
            sweeping(rig_file(tmp_path, THREE), tmp_path / "run", 1, dashboard=True, port=0) as test,
        ):
            page = pages.enter_context(browser.opened(test.url, chromium)).page
            see(page, "#sweep", "point 1")
            page.evaluate("navigator.serviceWorker.ready.then(() => true)")
            assert page.is_hidden("#unsafe")
            test.recorder.simulation.servers["output heater"].faults.add("dead")
            if error:
                raise error
            answer(page, "#stop")
            see(page, "#unsafe", "heater may NOT be at its safe value")
            page.reload()
            see(page, "#unsafe", "heater may NOT be at its safe value")
        see(page, "#unsafe", "heater may NOT be at its safe value")
        page.reload()
        see(page, "#unsafe", "heater may NOT be at its safe value")
        assert page.title().startswith("NOT SAFE")
        assert page.evaluate(LARGEST_TEXT) == "unsafe"
        assert page.evaluate(STYLE, "#unsafe") == ["rgb(189, 26, 26)", "1", "none"]
        answer(page, "#checked")
        page.locator("#unsafe").wait_for(state="hidden")
