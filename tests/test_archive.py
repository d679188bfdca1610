import json
import multiprocessing
import os
import shutil
import sys
import time
from datetime import UTC, datetime

import numpy as np
import pytest
from building import command, edited, example

import labhx
from labhx import api
from labhx.archive import process_many
from labhx.bundled import examples
from labhx.storage.runs import RunWriter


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


def test_a_new_certificate_is_noticed(tmp_path):
    shelf = shutil.copytree(examples("calibrations"), tmp_path / "shelf")
    path = example("pipe-table", tmp_path / "a", {"[data]": '[data]\ncalibrations = "../shelf"'})
    assert redone_after(lambda: edit(shutil.copy(shelf / "EX-DP-1.toml", shelf / "new.toml"), {"2025": "2026"}), path)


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
    monkeypatch.setitem(labhx.campaign.steps.versions(), "labhx", "99")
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


def test_without_dask_the_message_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(labhx.InputError, match=r"labhx\[cluster\]"):
        states(example("pipe-table", tmp_path), scheduler="tcp://127.0.0.1:0")
