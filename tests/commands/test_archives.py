import json
import multiprocessing
import os
import pickle
import shutil
import signal
import subprocess
import sys
import time
from datetime import UTC, datetime

import numpy as np
import pytest
from building import command, edited, example, fit, write
from small_rig import until
from typer.testing import CliRunner

import labhx
from labhx.cli import app
from labhx.commands import process as api
from labhx.commands.archives import process_many
from labhx.commands.archives.job import Job, work
from labhx.runs import RunWriter


def states(*campaigns, **options):
    return [outcome.status for outcome in process_many(campaigns, **{"report": False, **options})]


def edit(path, changes):
    path.write_text(edited(path.read_text(encoding="utf-8"), changes), encoding="utf-8")


def touch_up(path):
    with path.open("a", encoding="utf-8") as file:
        file.write("\n")


def redone_after(change, campaign):
    assert states(campaign) + states(campaign) == ["done", "skipped"]
    change()
    return states(campaign) + states(campaign) == ["done", "skipped"]


def test_a_new_file_that_a_pattern_matches_is_noticed(tmp_path):
    path = example("pipe-table", tmp_path, {'"points.csv"': '"point*.csv"'})
    assert redone_after(lambda: (tmp_path / "points2.csv").write_text("Re,f\n5000,0.0094\n", encoding="utf-8"), path)


def certify(path, serial, gain, revision=1):
    text = f'format = 1\nserial = "{serial}"\ndate = 2026-01-01\nrevision = {revision}\nunit = "Pa"\nrange = [0, 1e6]\n'
    path.write_text(text + f'polynomial = [0, {gain}]\nuncertainty = "1 %"\nk = 2\n', encoding="utf-8")


def test_a_changed_certificate_redoes_exactly_the_campaigns_that_use_it_and_moves_their_coefficients(tmp_path):
    (shelf := tmp_path / "shelf").mkdir()
    paths = []
    for serial in "AB":
        certify(shelf / f"{serial}.toml", serial, 1)
        changes = {
            "[data]": '[data]\ncalibrations = "../shelf"\ndate = 2026-05-01',
            'dp = { unit = "kPa",': f'dp = {{ serial = "{serial.lower()}", unit = "kPa",',
        }
        paths.append(example("rod-bundle-friction", tmp_path / serial, changes))
    assert states(*paths) == ["done", "done"]
    certify(shelf / "A.toml", "A", 1.02)
    certify(shelf / "C.toml", "C", 1)
    first, second = process_many(paths, report=False)
    assert (first.status, second.status, second.moves) == ("done", "skipped", ())
    moved = {move.coefficient: move.new / move.old for move in first.moves}
    assert moved["C_R"] == pytest.approx(1.02, abs=0.015)
    certify(shelf / "B2.toml", "B", 1.02, revision=2)
    assert states(*paths) == ["skipped", "done"]
    (shelf / "C.toml").write_text("serial = ", encoding="utf-8")  # it might be anyone's
    assert states(*paths) == ["failed", "failed"]


def test_a_run_that_grew_and_a_revised_certificate_in_its_rigs_folder_are_noticed(tmp_path):
    certificate = 'format = 1\nserial = "M"\ndate = 2026-01-01\nunit = "kg/s"\nrange = [0, 5]\nk = 2\n'
    certificate += 'correction = [0.0]\nuncertainty = "0.02 kg/s"\n'
    (shelf := tmp_path / "shelf").mkdir()
    (shelf / "m.toml").write_text(certificate, encoding="utf-8")
    sensing = {"sensor": {"kind": "direct", "unit": "kg/s"}, "serial": "M"}
    steady = {"window": "30 s", "tolerance": {"m": "0.1 kg/s"}}
    meta = {"channels": {"m": {"sensing": sensing}}, "steady": steady, "calibrations": "../shelf"}
    copies = {"campaign.toml": b'format = 1\nmethod = "table"\n[table]\nx = "m"\ny = "m"\n'}
    run, start = tmp_path / "run", datetime(2026, 5, 1, tzinfo=UTC)
    with RunWriter(run, start=start, meta=meta, streams={"meter": ["m"]}, copies=copies) as writer:

        def grow(first):
            writer.append("meter", first + np.arange(100.0), [2 + 0.01 * (-1) ** np.arange(100)], np.zeros((1, 100)))
            while writer.synced["meter"] < first + 99 and not writer.error:
                time.sleep(0.02)

        grow(0)
        assert redone_after(lambda: grow(100), run)
    revised = "revision = 2\n" + certificate.replace("[0.0]", "[0.1]")
    assert redone_after(lambda: (shelf / "m2.toml").write_text(revised, encoding="utf-8"), run)


def test_a_changed_fluid_table_is_noticed(tmp_path):
    assert redone_after(lambda: touch_up(tmp_path / "oil.csv"), example("oil-cooler", tmp_path))


def test_a_new_file_of_the_sealed_campaign_is_noticed(tmp_path):
    sealed = example("bypass-sealed", tmp_path / "bypass-sealed", {'"points.csv"': '"*.csv"'}).parent
    path = example("bypass-unsealed", tmp_path / "open")
    lines = (sealed / "points.csv").read_text(encoding="utf-8").splitlines()
    assert redone_after(lambda: (sealed / "more.csv").write_text("\n".join(lines[:-1]), encoding="utf-8"), path)


@pytest.mark.parametrize("change", [os.remove, touch_up])
def test_a_lost_or_edited_result_is_made_again(tmp_path, change):
    assert redone_after(lambda: change(tmp_path / "campaign-results/points.csv"), example("pipe-table", tmp_path))


def test_force_other_options_and_another_version_are_not_skipped(tmp_path, monkeypatch):
    path = example("pipe-table", tmp_path)
    assert states(path) + states(path, force=True) + states(path, seed=1) + states(path) == ["done"] * 4
    monkeypatch.setitem(labhx.pipeline.steps.versions(), "labhx", "99")
    assert states(path) + states(path) == ["done", "skipped"]


def test_a_card_rewritten_later_in_the_call_reaches_the_campaign_that_reads_it(tmp_path):
    source, reader = example("pipe-table", tmp_path / "source"), example("pipe-table", tmp_path / "reader")
    card = '[[reference]]\ncard = "../source/campaign-results/card.json"\nlaw = "turbulent"\n[table]'
    edit(reader, {"[table]": card})
    assert states(reader, source) + states(reader, source) == ["done", "done", "skipped", "skipped"]
    edit(source, {"fanning =": "zeta ="})
    assert states(reader, source) == ["done", "done"]
    written = json.loads((reader.parent / "campaign-results/fits.json").read_bytes())["references"]
    assert written == [reference.verdict for reference in labhx.process(reader).references]


def test_campaigns_that_need_each_others_cards_fail_with_the_cause(tmp_path):
    paths = [example("pipe-table", tmp_path / name) for name in "ab"]
    states(*paths)
    for path, other in zip(paths, "ba", strict=True):
        edit(
            path,
            {"[table]": f'[[reference]]\ncard = "../{other}/campaign-results/card.json"\nlaw = "turbulent"\n[table]'},
        )
    for cause in ("name each other's", "there is no file"):
        outcomes = process_many(paths, report=False)
        assert [(outcome.status, cause in outcome.errors[0]) for outcome in outcomes] == [("failed", True)] * 2
        for outcome in outcomes:
            shutil.rmtree(outcome.folder, ignore_errors=True)


@pytest.mark.parametrize("written", [False, True])
def test_after_ctrl_c_the_next_call_goes_on_and_tells_all_that_moved(tmp_path, monkeypatch, written):
    paths, real = [example("pipe-table", tmp_path / name) for name in "abc"], api.Result.write
    line = ["process", *map(str, paths), "--no-report"]
    states(*paths)
    for path in paths:
        edit(path, {"fanning =": "# GUESS\nzeta ="})  # a quarter of the friction factor, and a warning

    def interrupted(result, folder, **options):
        if written or result.path != paths[1]:
            real(result, folder, **options)
        if result.path == paths[1]:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(api.Result, "write", interrupted)
        cut_short = CliRunner().invoke(app, line)
    assert (cut_short.exit_code, "Run this again" in cut_short.stderr) == (130, True)
    done = CliRunner().invoke(app, line)
    rows = [row.split()[-4:-2] for row in done.stdout.splitlines() if "laminar" in row]
    assert np.array(rows, dtype=float) == pytest.approx(np.array([[64, 16]] * 3), rel=0.02)
    assert (done.stdout.splitlines()[-1], done.stderr.count("GUESS")) == ("2 done, 1 skipped, 0 failed.", 3)
    assert CliRunner().invoke(app, line).output == "0 done, 3 skipped, 0 failed.\n"


def test_findings_keep_their_codes_through_a_worker_and_an_interrupted_batch(tmp_path):
    path = example("pipe-table", tmp_path, {"fanning =": "# GUESS\nfanning ="})
    folder = tmp_path / "results"
    job = Job(path, folder, (), False, (), 0, 0, False, "interrupted", labhx.__version__)
    sent = pickle.loads(pickle.dumps(work(job)))  # A worker's answer travels so, and no batch shows this one.
    [resumed] = process_many(path, out=folder, report=False)
    written = json.loads((folder / "findings.json").read_bytes())["findings"]
    assert resumed.status == "skipped"
    assert [finding.as_dict() for finding in sent.findings] == written
    assert [finding.as_dict() for finding in resumed.findings] == written
    assert [finding.code for finding in resumed.warnings if "GUESS" in finding] not in ([], ["other"])
    (folder / "findings.json").unlink()
    assert states(path, out=folder) == ["done"]


@pytest.mark.parametrize(("bias", "verdict"), [("0.01", "agree with"), ("0.6", "disagree with")])
def test_the_summary_says_whether_monte_carlo_agrees(tmp_path, bias, verdict):
    text = f'method = "table"\n[table]\nx = "x"\ny = "y"\n[columns]\ny = {{ systematic = "{bias}" }}' + fit("power")
    path = write(tmp_path, text, {"x": [1, 2, 4, 8], "y": [1, 2, 4, 8]})
    done = CliRunner().invoke(app, ["process", str(path), "--no-report", "--monte-carlo", "100", "--seed", "3"])
    assert f"100 Monte Carlo draws (seed 3) {verdict} the linear result" in done.stdout
    assert ("Monte Carlo:" in done.stderr) == (verdict == "disagree with")


def test_too_few_draws_are_refused_once_and_not_for_each_campaign(tmp_path):
    with pytest.raises(labhx.InputError, match="--monte-carlo needs"):
        states(example("pipe-table", tmp_path), monte_carlo=5)


def test_a_failed_fit_fails_every_time(tmp_path):
    path = example("recuperator", tmp_path, {"fix = { n = 0.4 }": ""})
    assert states(path) + states(path) == ["failed", "failed"]


def test_any_exception_fails_only_its_campaign(tmp_path, monkeypatch):
    paths, real = [example("pipe-table", tmp_path / name) for name in "ab"], api.process
    monkeypatch.setattr(api, "process", lambda path, **options: 1 / 0 if path == paths[0] else real(path, **options))
    bad, good = process_many(paths, report=False)
    assert (bad.status, bad.crashed, good.status) == ("failed", True, "done")
    assert "ZeroDivisionError" in bad.errors[0]


def test_a_pattern_passes_over_results_folders(tmp_path):
    for name in "ab":
        example("pipe-table", tmp_path / name)
    assert states(tmp_path / "*", out=tmp_path / "out") == ["done", "done"]
    shutil.move(tmp_path / "out/a", tmp_path / "a-results")
    assert states(tmp_path / "[ab]*", out=tmp_path / "out") == ["done", "skipped"]


@pytest.mark.slow
def test_the_command_tabulates_what_moved_in_a_shared_folder_past_a_bad_campaign(tmp_path):
    first = example("pipe-table", tmp_path).rename(tmp_path / "a.toml")
    for name in "bc":
        shutil.copy(first, tmp_path / f"{name}.toml")
    assert states(tmp_path / "*.toml") == ["done"] * 3
    edit(first, {'"f"': '"g"'})
    edit(tmp_path / "b.toml", {"fanning =": "zeta ="})  # a quarter of the friction factor
    done = command("process", "*.toml", "--no-report", cwd=tmp_path)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (2, "1 done, 1 skipped, 1 failed.")
    assert "a.toml: The results in a-results are not from this attempt" in done.stderr
    [row] = [line.split() for line in done.stdout.splitlines() if "laminar" in line]
    u = json.loads((tmp_path / "b-results/fits.json").read_bytes())["fits"]["laminar"]["coefficients"]["a"]["u"]
    assert row[:3] == ["b.toml", "laminar", "a"]
    assert list(map(float, row[3:])) == pytest.approx([64, 16, -48, -48 / u], rel=0.02)
    assert len(done.stdout.splitlines()) == 5  # the exponent has not moved


@pytest.mark.slow
def test_processes_give_the_same_results_though_one_is_killed(tmp_path):
    paths = [example("pipe-table", tmp_path / name) for name in "abcd"]
    others = set(multiprocessing.active_children())

    def kill_one(ended, total):
        if ended == 1:
            (set(multiprocessing.active_children()) - others).pop().kill()

    assert states(*paths, out=tmp_path / "there", jobs=2, progress=kill_one) == ["done"] * 4
    states(*paths, out=tmp_path / "here")
    for name in "abcd":
        assert len({(tmp_path / place / name / "fits.json").read_bytes() for place in ("here", "there")}) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.slow
def test_no_worker_outlives_a_terminated_command(tmp_path):
    for name in "abcdefgh":
        example("pipe-table", tmp_path / name)
    line = [sys.executable, "-m", "labhx", "process", "*/campaign.toml", "--jobs", "2", "--out", "out"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(line, cwd=tmp_path, start_new_session=True, **pipes) as process:
        try:
            until(lambda: list(tmp_path.glob("out/*/fits.json")), 180)
            process.terminate()
            errors = process.communicate(timeout=60)[1]  # the pipes close when the last worker has gone
        except BaseException:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    assert (process.returncode, b"Traceback" in errors) == (-signal.SIGTERM, False)
    assert list(tmp_path.glob("out/*/.labhx-*")) == []


def test_without_dask_the_message_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(labhx.InputError, match=r"labhx\[cluster\]"):
        states(example("pipe-table", tmp_path), scheduler="tcp://127.0.0.1:0")


@pytest.mark.slow
def test_a_folder_of_campaigns_gets_the_pattern_that_names_them(tmp_path):
    for name in "ab":
        example("pipe-table", tmp_path / "archive" / name)
    done = command("process", "archive", "--jobs", "2", cwd=tmp_path)
    assert done.returncode == 2
    assert states(tmp_path / done.stderr.split('"')[1]) == ["done", "done"]
