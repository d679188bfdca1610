"""The tutorials work as they are written, and print what they say."""

import re
import shutil

import pytest

import labhx
from tools.tutorials import TUTORIALS, follow

pytestmark = pytest.mark.slow

NUMBER = r"\d+(?:\.\d+)?"


def squeezed(text):
    return " ".join(text.split())


def is_printed(line, printed, tolerance):
    """Whether the line's words were printed, with its numbers within a relative tolerance."""
    words = re.split(NUMBER, squeezed(line))
    numbers = [float(number) for number in re.findall(NUMBER, line)]
    return any(
        [float(number) for number in match.groups()] == pytest.approx(numbers, rel=tolerance, abs=0)
        for match in re.finditer(f"({NUMBER})".join(map(re.escape, words)), squeezed(printed))
    )


def check(name, steps, tolerance=0):
    """Each quoted line was printed by its own command, and each bold number in the text by some command."""
    quoted = [(line, step.printed) for step in steps for line in step.quoted.splitlines() if line]
    assert len(quoted) > 5
    page = (TUTORIALS / f"{name}.md").read_text(encoding="utf-8")
    everything = "\n".join(step.printed for step in steps)
    quoted += [(bold, everything) for bold in re.findall(r"\*\*(±?\d[^*]*)\*\*", page)]
    assert [line for line, printed in quoted if not is_printed(line, printed, tolerance)] == []


def missed_by(folder, **truths):
    """The coefficients whose intervals do not hold the truth."""
    fits = labhx.process(folder).fits
    found = {name: fits["heat" if name in ("C_Nu", "mu") else "friction"][name] for name in truths}
    return [name for name, truth in truths.items() if not found[name].low < truth < found[name].high]


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutorial")
    return folder, follow("spreadsheet", folder)


def test_a_spreadsheet_becomes_the_laws_that_made_it(first):
    folder, steps = first
    check("spreadsheet", steps)
    assert missed_by(folder / "campaign.toml", C_Nu=0.11, mu=0.795) == []


def test_a_card_becomes_a_sized_exchanger(first):
    check("sizing", follow("sizing", first[0]))
    assert (first[0] / "plates.xlsx").is_file()


def test_a_rig_file_becomes_a_sweep_that_finds_the_true_laws(tmp_path):
    # The moments at which the points are taken vary, and with them the noise in each mean.
    check("sweep", follow("sweep", tmp_path), tolerance=0.02)
    assert missed_by(tmp_path / "runs" / "first", C_Nu=0.2, mu=0.52, C_R=3.7, kappa=0.39) == []


def test_the_how_to_s_formula_finds_no_laminar_floor_where_there_is_none(first, tmp_path):
    page = (TUTORIALS.parent / "how-to" / "own-law.md").read_text(encoding="utf-8")
    campaign = (first[0] / "campaign.toml").read_text(encoding="utf-8").split("[[fit]]")[0]
    (tmp_path / "c.toml").write_text(campaign + re.search(r"(?s)```toml\n(.*?)```", page)[1], encoding="utf-8")
    shutil.copy(first[0] / "test.csv", tmp_path)
    floor = labhx.process(tmp_path / "c.toml").fits["heat"]["a"]
    assert floor.low < 0 < floor.high


def test_a_wrong_number_or_word_is_noticed():
    assert is_printed("Duty  13.6 kW", "…\n  Duty      13.6 kW   13.4 to 13.8", 0)
    assert not is_printed("Duty 13.6 kW", "Duty 13.64 kW", 0)
    assert not is_printed("Duty 13.6 kW", "Duty 13.6 W", 0.02)
