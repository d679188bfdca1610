"""A key's type says what it measures, and binding and its messages follow from that alone."""

import pkgutil
from typing import Annotated, get_args

import numpy as np
import pytest

from labhx.campaign.files import Files
from labhx.campaign.inputs.binder import Binder
from labhx.campaign.inputs.streams import HeatStreamTable
from labhx.campaign.inputs.unused import unused_keys
from labhx.campaign.points.data import read_points
from labhx.campaign.schema.data import DataTable, JoinTable, SteadyTable
from labhx.campaign.schema.tables import CampaignFile, ColumnTable, CommonTable, ReferenceTable
from labhx.campaign.schema.values import (
    Duration,
    Length,
    Measure,
    Position,
    UsedFor,
    ValueSpec,
    measure_of,
    takes_columns,
)
from labhx.core.errors import InputError
from labhx.files.tomlfile import Strict
from labhx.readers import formats
from labhx.readers.file_types import FileType
from labhx.sensors.certificate import CertificateFile
from labhx.sensors.schema import Sensing


class Plate(Strict):
    width: Length = "1 m"
    offset: Position | None = None
    flux: Annotated[ValueSpec, Measure("heat flux", sign="not negative")] | None = None
    wait: Duration = "1 s"
    gap: Annotated[Length, UsedFor(("leak",), "it is for the leak")] | None = None
    height: Length | None = None


class PlateFile(CampaignFile):
    plate: Plate


@pytest.fixture
def bound(tmp_path):
    def make(**keys):
        (tmp_path / "campaign.toml").touch()
        (tmp_path / "p.csv").write_text("b [mm],q [W/m2]\n20,0\n0,-5\n")
        file = PlateFile.model_validate({"method": "plate", "data": {"files": "p.csv"}, "plate": keys})
        files = Files(tmp_path / "campaign.toml")
        return file.plate, Binder(file, read_points(file, files, []), files, None)

    return make


def test_a_type_tells_the_kinds_and_whether_a_column_may_stand_there():
    assert [measure_of(Plate, key).kinds for key in ("width", "gap", "wait")] == [("length",), ("length",), ("time",)]
    assert (takes_columns(Plate, "gap"), takes_columns(Plate, "wait")) == (True, False)
    assert measure_of(HeatStreamTable, "flow").kinds == ("mass flow", "volume flow")
    assert measure_of(HeatStreamTable, "fluid") is None


def test_keys_bind_to_si(bound):
    plate, binder = bound(width="2 in", offset="-3 mm", wait="2 min")
    assert binder.key(plate, "width", "[plate]")(binder.inputs) == pytest.approx(0.0508)
    assert binder.key(plate, "offset", "[plate]")(binder.inputs) == pytest.approx(-0.003)
    assert (binder.setting(plate, "wait", "[plate]"), binder.optional_key(plate, "flux", "[plate]")) == (120, None)


@pytest.mark.parametrize(
    ("key", "value", "place", "message"),
    [
        ("width", "3 kg", "[plate]", '[plate] width: "kg" is a mass, but a length is needed, such as m or mm'),
        ("width", "0 m", "[[plate]] 2", '[[plate]] 2 width is "0 m", but must be above zero.'),
        ("flux", "-1 W/m2", "[hot] plate", '[hot] plate.flux is "-1 W/m2", but must be zero or above.'),
    ],
)
def test_a_wrong_constant_is_named_with_its_place(bound, key, value, place, message):
    plate, binder = bound(**{key: value})
    binder.key(plate, key, place)
    assert binder.problems == [message]


def test_a_setting_keeps_its_sign(bound):
    plate, binder = bound(wait="0 s")
    with pytest.raises(InputError, match=r'\[plate\] wait is "0 s", but must be above zero'):
        binder.setting(plate, "wait", "[plate]")


def test_a_reading_of_the_wrong_sign_is_flagged_and_left_empty(bound):
    plate, binder = bound(width="b", flux="q")
    values = [binder.key(plate, key, "[plate]")(binder.inputs) for key in ("width", "flux")]
    np.testing.assert_allclose(values, [[0.02, np.nan], [0, np.nan]])
    flagged = {flag.reason: flag.where.tolist() for flag in binder.screening.flags if flag.name == "impossible"}
    assert flagged == {'"b" is not above zero': [False, True], '"q" is not zero or above': [False, True]}


def test_only_a_key_that_is_marked_can_be_unused(bound):
    _, binder = bound(gap="1 mm", height="1 m")
    assert [(one.code, one.text) for one in unused_keys(binder, ["Q"])] == [
        ("unused-key", "[plate] gap is not used: it is for the leak.")
    ]
    assert not list(unused_keys(binder, ["leak"]))


@pytest.mark.parametrize(
    "table",
    [DataTable, JoinTable, SteadyTable, ColumnTable, CommonTable, ReferenceTable, CertificateFile, Sensing],
)
def test_every_key_has_a_description(table):
    assert [key for key, field in table.model_fields.items() if not field.description] == []


def test_every_file_type_has_its_reader():
    assert set(get_args(FileType)) - {module.name for module in pkgutil.iter_modules(formats.__path__)} == {"text"}
