"""Empty results have a flag; impossible values and idle keys have a message."""

import numpy as np
import pandas as pd
import pytest
from building import example, process

import labhx
from labhx.core.errors import InputError
from labhx.core.reduced import Flag
from labhx.methods import METHODS
from labhx.pipeline.flags import flag_unexplained

PIPE = """
method = "pressure-drop"
[stream]
fluid = "Air"
flow = "m"
t_in = "21 degC"
pressure = "3 barg"
ambient = "985 mbar"
dp = "310 Pa"
hydraulic_diameter = "12 mm"
flow_area = "113.1 mm^2"
length = "1 m"
"""
ROWS = {"m [g/s]": [4, 4], "baro [mbar]": [985, -985], "loss [W]": [3, -15]}
HEATED = {"pressure-drop": "heated-channel", '"1 m"': '"1 m"\narea = "377 cm^2"\n[heater]\npower = "200 W"'}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"985 mbar": "-985 mbar"}, "ambient .* must be above zero"),
        ({"985 mbar": "0 mbar"}, "ambient .* must be above zero"),
        ({"3 barg": "-1.2 barg"}, "not above a vacuum"),
    ],
)
def test_a_constant_pressure_below_a_vacuum_is_refused(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        process(tmp_path, PIPE, ROWS, changes)


def test_a_negative_barometer_reading_costs_its_point(tmp_path):
    points = process(tmp_path, PIPE, ROWS, {"985 mbar": "baro"}).points
    assert (list(points["flags"]), list(points["zeta"].isna())) == (["", "impossible"], [False, True])


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"985 mbar": "985 Pa"}, "ambient is 0.00985 bar, far from the atmosphere"),
        ({"3 barg": "3 bar"}, "[stream] ambient is not used"),
        ({"113.1 mm": "11.31 mm"}, "flow_area is below π·d_h²/4"),
        ({"dp =": 'face_area = "1 cm^2"\ndp ='}, "flow_area is above face_area"),
        ({"dp =": "entry_loss = -0.5\ndp ="}, "entry_loss is negative"),
        ({"dp =": 'meter_pressure = "2 bar"\ndp ='}, "meter_pressure is not used"),
        ({'dp = "310 Pa"': 'height = "1 m"'}, "height is not used"),
        ({"[stream]": '[constants]\nd = "12 mm ± 1 %"\n[stream]'}, "[constants] d is not used"),
        (HEATED | {"power =": 'loss = "-15 W"\npower ='}, "loss (-15 W) is negative"),
        (HEATED | {"power =": 'loss = "loss"\npower ='}, 'loss (column "loss") is negative'),
        (HEATED | {"power =": 'conductivity = "15 W/(m*K)"\npower ='}, "conductivity is not used"),
        (HEATED | {"power =": 'balance_limit = "2 %"\npower ='}, "balance_limit is not used"),
    ],
)
def test_a_doubtful_value_or_an_idle_key_gets_one_warning(tmp_path, changes, warning):
    (found,) = [one for one in process(tmp_path, PIPE, ROWS, changes).warnings if one.code != "implausible"]
    assert warning in found


def test_an_incompressible_brine_has_no_empty_result(tmp_path):
    points = process(tmp_path, PIPE, ROWS, {"Air": "INCOMP::MEG-30%"}).points
    assert points.notna().all(axis=None)


@pytest.mark.parametrize("name", ["recuperator", "steam-heater", "karmo-coil", "rod-bundle-heated", "oil-cooler"])
def test_a_spoiled_reading_empties_results_only_with_a_flag_that_names_the_cause(tmp_path, name):
    path = example(name, tmp_path)
    path.write_text(path.read_text(encoding="utf-8").split("[[fit]]")[0], encoding="utf-8")
    good = pd.read_csv(tmp_path / "points.csv", comment="#").iloc[1]
    numbers = [key for key, value in good.items() if not isinstance(value, str)]
    rows = [{**good, key: good[key] * factor} for key in numbers for factor in (np.nan, 0, -1, 0.5, 3, 1e3)]
    pd.DataFrame(rows).to_csv(tmp_path / "points.csv", index=False)
    result = labhx.process(path)
    assert "no-result" not in [flagged.flag for flagged in result.flagged]
    for table in (result.points, result.stations):
        if table is not None:
            empty = ~np.isfinite(table.select_dtypes(float)).all(axis=1)
            assert empty.any()
            assert (table["flags"][empty] != "").all()


def test_an_empty_result_that_no_fault_explains_is_flagged_no_result():
    results = {"UA": np.array([1, np.nan, np.nan, np.inf]), "station.Nu": np.array([[np.nan, 1, 1, 1]])}
    flags = [Flag("missing", "", np.arange(4) == 1), Flag("heat-balance", "", np.arange(4) == 2)]
    unexplained = flag_unexplained(METHODS["heated-channel"], results, flags, 4)
    found = {flag.reason.split(" cannot")[0]: flag.where.tolist() for flag in unexplained}
    assert found == {"UA": [False, False, True, True], "station Nu": [[True, False, False, False]]}
