import json

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from sample_cards import card_of, changed, content_of

from labhx.core.errors import InputError
from labhx.library.exports import PartLoad, export_card


def lines(card, folder, **design):
    said = export_card(card, "tespy", folder / "char_lines.json", design=PartLoad(**design))
    return json.loads((folder / "char_lines.json").read_bytes()), said


def ratio(data, hot, cold):
    return 2 / sum(1 / np.interp(x, data[k]["x"], data[k]["y"]) for k, x in (("UA_char1", hot), ("UA_char2", cold)))


def plate_ua(card, re_hot, re_cold):
    total = card.wall_resistance
    for side, re, t in (("hot", re_hot, 320.0), ("cold", re_cold, 298.0)):
        k, pr = (PropsSI(key, "T", t, "P", 101325, card.surfaces[side].fluid) for key in ("L", "Prandtl"))
        total += 0.0036 / (float(card[f"heat_{side}"](Re=re, Pr=pr)) * k * 0.48)
    return 1 / total


@pytest.mark.slow
def test_tespy_network_in_off_design_has_the_cards_ua(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    pytest.importorskip("tespy")
    from tespy.components import HeatExchanger, Sink, Source
    from tespy.connections import Connection
    from tespy.networks import Network
    from tespy.tools.characteristics import CharLine, load_custom_char

    card = card_of("plate-wilson")
    assert lines(card, tmp_path / ".tespy" / "data", re=(5000, 1200), temperature=(320, 298))[1] == []
    network, exchanger = Network(iterinfo=False), HeatExchanger("plates")
    hot, hot_out = Connection(Source("a"), "out1", exchanger, "in1"), Connection(exchanger, "out1", Sink("b"), "in1")
    cold, cold_out = Connection(Source("c"), "out1", exchanger, "in2"), Connection(exchanger, "out2", Sink("d"), "in1")
    network.add_conns(hot, hot_out, cold, cold_out)
    hot.set_attr(fluid={"Water": 1}, m=0.6, T=330, p=3e5)
    cold.set_attr(fluid={"Water": 1}, m=0.55, T=288, p=3e5)
    chars = {name: load_custom_char(name, CharLine) for name in ("UA_char1", "UA_char2")}
    exchanger.set_attr(pr1=1, pr2=1, UA=plate_ua(card, 5000, 1200), design=["UA"], offdesign=["UA_char"], **chars)
    network.solve("design")
    network.save(str(tmp_path / "design.json"))
    for x_hot, x_cold in ((0.4, 1.0), (1.0, 0.5), (0.5, 1.4)):
        hot.set_attr(m=0.6 * x_hot)
        cold.set_attr(m=0.55 * x_cold)
        network.solve("offdesign", design_path=str(tmp_path / "design.json"))
        network.assert_convergence()
        assert exchanger.UA.val_SI == pytest.approx(plate_ua(card, 5000 * x_hot, 1200 * x_cold), rel=1e-4)


def test_equal_sides_without_a_wall_follow_the_exponent_of_re(tmp_path):
    card = card_of("recuperator")
    data, said = lines(card, tmp_path)
    for line in (data["UA_char1"], data["UA_char2"]):
        assert line["y"] == pytest.approx(np.array(line["x"]) ** card["heat"].coefficients["mu"])
    assert any("middle of its range" in line for line in said)


def test_a_wilson_law_gives_its_own_ua(tmp_path):
    law = card_of("oil-cooler")["wilson"]
    data, _ = lines(card_of("oil-cooler"), tmp_path, flow=(0.4, 0.5))
    expected = law(flow_hot=0.4, flow_cold=0.5) / law(flow_hot=1.2, flow_cold=0.3)
    assert ratio(data, 3, 0.6) == pytest.approx(float(expected), rel=1e-4)


def test_a_controlling_finned_side_gives_positive_lines_with_the_fins_efficiency(tmp_path):
    card = card_of("steam-heater")
    data, _ = lines(card, tmp_path, re=250, temperature=310, share=0.95)
    k, pr = (PropsSI(key, "T", 310, "P", 101325, "Air") for key in ("L", "Prandtl"))
    side = card.surfaces["cold"]
    alpha = card["heat"](Re=[250, 2000], Pr=pr) * k / side.hydraulic_diameter
    x = side.fin_factor * np.sqrt(alpha)
    low, high = alpha * (side.area - side.fin_area * (1 - np.tanh(x) / x))
    assert ratio(data, 1, 8) == pytest.approx(1 / (0.05 + 0.95 * low / high), rel=2e-4)
    assert ratio(data, 1, 1) == pytest.approx(1)
    assert min(data["UA_char1"]["y"] + data["UA_char2"]["y"]) > 0


def test_an_unknown_fluid_says_that_the_shares_were_assumed(tmp_path):
    surfaces = content_of("plate-wilson")["surfaces"]
    surfaces["hot"]["fluid"] = "oil.csv"
    assert "Give --share" in lines(changed("plate-wilson", surfaces=surfaces), tmp_path, re=1500)[1][-1]


@pytest.mark.parametrize(
    ("campaign", "design", "message"),
    [
        ("plate-wilson", {"re": 5000}, '"heat_cold" holds for Re from'),
        ("plate-wilson", {"re": float("nan")}, "--design-re takes"),
        ("plate-wilson", {"temperature": 420}, "far from the Pr"),
        ("plate-wilson", {"share": 0.7}, "more than 1"),
        ("oil-cooler", {"re": 5000}, "Give --design-flow"),
        ("pipe-table", {}, "no nusselt or wilson law"),
    ],
)
def test_an_impossible_design_point_is_refused_with_its_cause(campaign, design, message, tmp_path):
    with pytest.raises(InputError, match=message):
        lines(card_of(campaign), tmp_path, **design)
    assert not list(tmp_path.iterdir())
