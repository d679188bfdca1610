"""The faults that `labhx demo --fault` gives a virtual rig, and how the laws of such a rig compare with the truth."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from labhx.commands.process import Result
from labhx.core.arrays import Array
from labhx.core.bundled import examples
from labhx.core.errors import InputError, suggest
from labhx.core.findings import Finding
from labhx.fitting.result import Fit
from labhx.fitting.uncertainty import band

Edits = tuple[tuple[str, str], ...]
"""Replacements in the text of an example file."""
_ISOTHERMAL = 'programme = [{ flow = "20 g/s", heater = "20 degC" }]\nhold = "3 min"'
_UP_AND_DOWN = ", ".join(f'{{ flow = "{grams} g/s" }}' for grams in (20, 36, 64, 113, 150, 85, 48, 27, 20))


class Stage(NamedTuple):
    """One way to process the run. Its campaign is NAME.toml."""

    name: str
    explanation: str = ""
    edits: Edits = ()


@dataclass(frozen=True)
class DemoFault:
    rig: str
    description: str
    keys: str
    """What is added to the example rig's `[virtual]`, its last table."""
    code: str
    """That of the finding which it should raise."""
    stages: tuple[Stage, ...]
    """From no correction to the best."""
    rig_edits: Edits = ()
    isothermal: bool = False
    """Whether an isothermal run is recorded too."""

    def write(self, folder: Path) -> dict[str, Path]:
        """Write the campaigns and rig files into the new `folder`. Returns the rig file of each run to record."""
        rigs, name = examples("rigs"), f"{self.rig}.toml"
        rig, campaign = ((place / name).read_text(encoding="utf-8") for place in (rigs, rigs / "campaigns"))
        moved = (
            ('"../calibrations"', json.dumps(examples("calibrations").resolve().as_posix(), ensure_ascii=False)),
            (f'"campaigns/{name}"', f'"{self.stages[0].name}.toml"'),
        )
        rig = f"{_edited(rig, moved + self.rig_edits)}{self.keys}\n"
        runs = {"run": rig} | ({"isothermal-run": f"{rig}{_ISOTHERMAL}\n"} if self.isothermal else {})
        texts = {f"rig-of-{run}": text for run, text in runs.items()}
        texts |= {stage.name: _edited(campaign, stage.edits) for stage in self.stages}
        folder.mkdir(parents=True)
        for stem, text in texts.items():
            (folder / f"{stem}.toml").write_text(text, encoding="utf-8")
        return {run: folder / f"rig-of-{run}.toml" for run in runs}


def _edited(text: str, edits: Edits) -> str:
    for old, new in edits:
        text = text.replace(old, new)
    return text


def _under(line: str, added: str) -> Edits:
    return ((f"{line}\n", f"{line}\n{added}\n"),)


_UNRECONCILED = Stage("uncorrected", edits=_under("[exchanger]", 'duty = "mean"'))
_RECONCILED = Stage(
    "reconciled",
    "By default labhx corrects the readings until the heat balances close. The band covers each suspect.",
)

FAULTS = {
    "thermometer": DemoFault(
        "recuperator",
        "The thermometer T4, at the hot outlet, reads 0.5 K too high.",
        'faults = [{ channel = "T4", kind = "offset", size = "0.5 K" }]',
        "balance",
        (
            _UNRECONCILED,
            _RECONCILED,
            Stage(
                "matched",
                "An isothermal run shows which thermometer is off, and its offset is subtracted.",
                (("[exchanger]\n", '[commissioning]\nisothermal = "isothermal-run"\n\n[exchanger]\n'),),
            ),
        ),
        isothermal=True,
    ),
    "flowmeter": DemoFault(
        "plate-exchanger",
        "The flowmeter V_cold reads 4 % too high.",
        'faults = [{ channel = "V_cold", kind = "gain", size = "4 %" }]',
        "balance",
        (_UNRECONCILED, _RECONCILED),
        (('rate = "0.5 Hz"', 'rate = "5 s"'),),  # A busy computer must keep up with the polling.
    ),
    "heat-loss": DemoFault(
        "recuperator",
        "The hot stream loses 0.5 W/K to the room. With equal flows, the mean of the two duties nearly cancels that.",
        'heat_loss = "0.5 W/K"\nouter = "hot"',
        "balance",
        (
            _UNRECONCILED,
            _RECONCILED,
            Stage(
                "corrected",
                "The campaign states the heat_loss to within 10 %, and which stream loses it.",
                _under("[exchanger]", 'heat_loss = "0.5 W/K ± 10 %"\nouter = "hot"\nambient_temperature = "22 degC"'),
            ),
        ),
    ),
    "fouling": DemoFault(
        "recuperator",
        "The wall gains a resistance of 0.0002 K/W during the test.",
        f'programme = [{_UP_AND_DOWN}]\nfouling = "2e-4 K/W"\nfouling_start = "160 s"',  # mid-way through point 1
        "drift",
        (
            Stage("uncorrected"),
            Stage(
                "corrected",
                "With drift = true, the fit has a resistance that grows with time, and gives the law at the start.",
                _under('name = "heat"', "drift = true"),
            ),
        ),
        (('"0.015 K"', '"0.08 K"'),),  # The outlets of a fouling wall are never quite steady.
    ),
    "axial-conduction": DemoFault(
        "recuperator",
        "The wall conducts 0.8 W/K along the flow.",
        'axial_conductance = "0.8 W/K"',
        "axial-conduction",
        (
            Stage("uncorrected"),
            Stage(
                "corrected",
                "The campaign states the wall's axial_conductance to within 10 %, as a drawing would give it.",
                _under("[exchanger]", 'axial_conductance = "0.8 W/K ± 10 %"'),
            ),
        ),
    ),
}


def named_fault(name: str) -> DemoFault:
    if name not in FAULTS:
        raise InputError(f'The demonstration has no fault "{name}".{suggest(name, FAULTS)}')
    return FAULTS[name]


class Diagnosis(NamedTuple):
    fault: DemoFault
    findings: list[Finding]
    """Those of the expected kind, from the campaign without a correction."""
    rows: list[tuple[str, ...]]
    """The side, Re, the true Nusselt number, and that of each stage with its band, in words."""
    result: Result
    """That of the last stage. Its definitions say what was put in, and it repeats a finding that this stage cured."""


def diagnose(fault: DemoFault, results: Sequence[Result], truth: Mapping[str, float]) -> Diagnosis:
    """Compare each stage's heat-transfer law with the `truth`, at the low end, the middle and the high end."""
    rows: list[tuple[str, ...]] = []
    for side, law in results[-1].fits["heat"].laws.items():
        reynolds, prandtl = np.geomspace(*law.range["Re"], 3), float(np.mean(law.range["Pr"]))
        c, mu, n = (truth[law.names[symbol]] for symbol in ("C_Nu", "mu", "n"))
        true = c * reynolds**mu * prandtl**n
        fitted = [_in_words(result.fits["heat"], side, reynolds, prandtl, true) for result in results]
        for re, nusselt, *words in zip(reynolds, true, *fitted, strict=True):
            rows.append((side or "both", f"{re:.0f}", f"{nusselt:#.4g}", *words))
    told = {"Fault of the virtual rig": f"{fault.description} {fault.stages[-1].explanation}"}
    for side, re, nusselt, *words in rows:
        found = "; ".join(f"{stage.name} {text}" for stage, text in zip(fault.stages, words, strict=True))
        told[f"True Nu at Re = {re} ({side})"] = f"{nusselt} in the virtual rig. Fitted: {found}."
    findings = [[finding for finding in result.findings if finding.code == fault.code] for result in results]
    cured = [] if findings[-1] else [finding.about("Before the last correction") for finding in findings[-2]]
    last = results[-1]
    result = replace(last, definitions={**told, **last.definitions}, warnings=(*cured, *last.warnings))
    return Diagnosis(fault, findings[0], rows, result)


def _in_words(fit: Fit, side: str, reynolds: Array, prandtl: float, true: Array) -> list[str]:
    law = fit.law(side)
    variables = {name: np.asarray(value) for name, value in {**law.defaults, "Re": reynolds, "Pr": prandtl}.items()}
    found = band(lambda values: law.in_fit(variables, values), fit.values, fit.uncertainty)
    return [
        f"{value:#.4g} ± {50 * (high - low) / value:.1f} %, {'holds' if low <= nusselt <= high else 'misses'}"
        for value, low, high, nusselt in zip(found.value, found.low, found.high, true, strict=True)
    ]
