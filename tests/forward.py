"""Rigs simulated forwards from known laws, on CoolProp and ht alone, to check the reductions against."""

import numpy as np
from CoolProp.CoolProp import PropsSI
from ht import temperature_effectiveness_basic


def coolprop(name):
    return lambda t, p: {key: PropsSI(key, "T", t, "P", p, name) for key in "DCVLH"}


def counterflow(ratio, ntu):
    return temperature_effectiveness_basic(ratio, ntu, "counterflow")


def side(fluid, flow, t_in, p, d, section, area, nu, zeta=None, length=None):
    """`nu` is (C, μ, n) and `zeta` is (C, κ). `fluid` is a CoolProp name or a function like `coolprop`'s."""
    return {**locals(), "props": coolprop(fluid) if isinstance(fluid, str) else fluid}


def rate(hot, cold, wall=0.0, relation=counterflow):
    """Outlets and pressure drops by the P-NTU method. `relation(R, NTU)` is the hot side's P."""
    for s, other in ((hot, cold), (cold, hot)):
        s.update(t_out=0.8 * s["t_in"] + 0.2 * other["t_in"], dp=0.0)
    for _ in range(25):
        for s in (hot, cold):
            first, last = s["props"](s["t_in"], s["p"]), s["props"](s["t_out"], s["p"] - s["dp"])
            mean = s["props"]((s["t_in"] + s["t_out"]) / 2, s["p"] - s["dp"] / 2)
            flux = s["flow"] / s["section"]
            s["Re"], s["Pr"] = flux * s["d"] / mean["V"], mean["V"] * mean["C"] / mean["L"]
            s["Nu"] = s["nu"][0] * s["Re"] ** s["nu"][1] * s["Pr"] ** s["nu"][2]
            s["alpha"] = s["Nu"] * mean["L"] / s["d"]
            s["W"] = s["flow"] * (last["H"] - first["H"]) / (s["t_out"] - s["t_in"])
            if s["zeta"]:
                loss = s["zeta"][0] * s["Re"] ** -s["zeta"][1] * s["length"] / s["d"]
                s["dp"] = flux**2 / (2 * mean["D"]) * (loss + 2 * np.log(first["D"] / last["D"]))
        ua = 1 / (wall + sum(1 / (s["alpha"] * s["area"]) for s in (hot, cold)))
        duty = relation(hot["W"] / cold["W"], ua / hot["W"]) * hot["W"] * (hot["t_in"] - cold["t_in"])
        before = hot["t_out"]
        hot["t_out"], cold["t_out"] = hot["t_in"] - duty / hot["W"], cold["t_in"] + duty / cold["W"]
        if abs(before - hot["t_out"]) < 1e-8:
            break
    return ua, duty


def recuperator(flow, t_cold=294.0, t_hot=373.0):
    """Kleemann's laws on an air-air plate recuperator: readings in g/s, °C and Pa."""
    common = {"d": 1.24e-3, "section": 54.25e-4, "area": 1.05, "length": 0.06}
    laws = {"nu": (0.11, 0.795, 0.4), "zeta": (9.37, 0.229)}
    hot, cold = side("Air", flow, t_hot, 1.7e5, **common, **laws), side("Air", flow, t_cold, 2e5, **common, **laws)
    rate(hot, cold)
    ends = [t - 273.15 for t in (t_cold, cold["t_out"], t_hot, hot["t_out"])]
    return {"m": flow * 1e3, **dict(zip(("T1", "T2", "T3", "T4"), ends, strict=True))} | {
        "dp_cold": cold["dp"],
        "dp_hot": hot["dp"],
    }


def plate(hot_flow, cold_flow, relation=counterflow, cold_fluid="Water", hot_fluid="Water", t_hot=333.0):
    """A plate exchanger with Nu = 0.29 Re^0.65 Pr^0.4 (hot) and 0.22 Re^0.7 Pr^0.4 (cold): kg/s and °C."""
    hot = side(hot_fluid, hot_flow, t_hot, 3e5, 3.6e-3, 7.2e-4, 0.48, (0.29, 0.65, 0.4))
    cold = side(cold_fluid, cold_flow, 288.0, 3e5, 3.6e-3, 9e-4, 0.48, (0.22, 0.7, 0.4))
    ua, _ = rate(hot, cold, 4e-5 / 0.48, relation)
    ends = {"Th_in": t_hot, "Th_out": hot["t_out"], "Tc_in": 288.0, "Tc_out": cold["t_out"]}
    truth = {"true_UA": ua, "true_Nu_hot": hot["Nu"], "true_Nu_cold": cold["Nu"]}
    return {"m_hot": hot_flow, "m_cold": cold_flow, **{k: t - 273.15 for k, t in ends.items()}, **truth}
