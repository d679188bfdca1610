import random

import format_samples as samples
import pytest

from labhx.core.errors import InputError

SHEETS = {"Data": [["T", "x"], [21.5, samples.Percent(0.5)], ["22.5", 2.0]]}
WAVES = [("Log", name, [1.0, 2.0], {"wf_increment": 0.5, "unit_string": "V"}) for name in "ab"]
ROWS = ["0.0|21.5|0.0|101.2|a", "0.5|21.6|0.5|101.3"]
FILES = {
    "xlsx": lambda: samples.xlsx(SHEETS),
    "xls": lambda: samples.xls(SHEETS),
    "ods": lambda: samples.ods(SHEETS),
    "tdms": lambda: samples.tdms(WAVES, WAVES),
    "parquet": lambda: samples.parquet({"T": [1.5, 2.5], "note": ["a", "b"]}, {"T": "K"}),
    "lvm": lambda: samples.lvm(("10:00:00", ROWS), ("10:00:09", ROWS), x="Multi").encode(),
    "toa5": samples.TOA5.encode,
    "benchlink": samples.BENCHLINK.encode,
    "yokogawa": samples.YOKOGAWA.encode,
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", FILES)
def test_a_damaged_file_gives_a_table_or_a_message_that_names_it(tmp_path, kind):
    content, chance, messages = FILES[kind](), random.Random(kind), []
    for trial in range(150):
        damaged = bytearray(content if trial % 3 else content[: chance.randrange(1, len(content))])
        for _ in range(trial % 3 * 2):
            damaged[chance.randrange(len(damaged))] = chance.choice([chance.randrange(256), *b'\0\xff\t\n,"9'])
        try:
            table = samples.read(tmp_path, bytes(damaged))
            assert all(len(table.numbers(index)) == len(table) for index in range(len(table.names)))
        except InputError as error:
            messages.append(str(error))
    assert messages
    assert all("data.bin" in message for message in messages)
