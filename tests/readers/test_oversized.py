"""Small files that would take gigabytes or minutes to read are refused, and large sound ones are not."""

import io
import zipfile

import pyarrow as pa
import pytest
from format_samples import ods, parquet, read, values, xls, xlsx

from labhx.core.errors import InputError
from labhx.files.tomlfile import read_toml
from labhx.library.card import load_card

LONG = "x" * 30_000
TOML = {
    "dotted key": ("a." * 100_000 + "a = 1", "line 2: a key is nested too deeply"),
    "dotted header": ("[" + '"a" . ' * 100_000 + "a]", "line 2: a key is nested too deeply"),
    "dotted inline": ("t = {" + "a." * 100_000 + "a = 1}", "line 2: a key is nested too deeply"),
    "many dotted keys": ("".join(f"k{i}{'.a' * 30} = 1\n" for i in range(5000)), "more than 50000 tables"),
    "unclosed string": ('t = "' + '\\"' * 400_000, "line 2"),
    "unclosed long string": ('t = """' + '\\"' * 400_000, "line 2"),
    "hex": ("t = 0x" + "f" * 500_000, "line 2: a number or key is too long"),
    "binary": ("t = [0b" + "1_" * 5000 + "1]", "line 2: a number or key is too long"),
    "nested lists": ("t = " + "[" * 20_000, "nested too deeply"),
    "many values": ("t = [" + "1," * 300_000 + "]", "100000 values"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", TOML)
def test_malformed_toml_is_refused_in_a_short_message(tmp_path, name):
    text, words = TOML[name]
    (path := tmp_path / "a.toml").write_text(f"format = 1\n{text}\n", encoding="utf-8")
    with pytest.raises(InputError, match=rf"^a\.toml.*{words}") as error:
        read_toml(path)
    assert len(str(error.value)) < 300


def test_dots_and_digits_in_texts_and_comments_are_no_keys(tmp_path):
    text = "a." * 100 + "f" * 300
    content = f"format = 1 # {text}\na = \"{text}\"\nb = '''\n{text}'''\nc = [{'1.5, ' * 1000}]\n"
    (path := tmp_path / "a.toml").write_text(content, encoding="utf-8")
    assert read_toml(path) == {"format": 1, "a": text, "b": text, "c": [1.5] * 1000}


@pytest.mark.parametrize("text", ["[" * 50_000, "[" + "[]," * 600_000 + "0]", "9" * 400], ids=["deep", "many", "long"])
def test_oversized_json_is_no_card(tmp_path, text):
    (tmp_path / "card.json").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=r"card\.json is damaged.*not JSON"):
        load_card(tmp_path)


def rewritten(content, changes):
    """`changes` has a function for each member of the archive that is changed or added."""
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(out := io.BytesIO(), "w", 8) as new:
        members = {name: old.read(name).decode() for name in old.namelist()}
        for name, text in (members | {name: edit(members.get(name, "")) for name, edit in changes.items()}).items():
            new.writestr(name, text)
    return out.getvalue()


def xlsx_with_rows(rows, shared=""):
    changes = {
        "xl/worksheets/sheet1.xml": lambda text: text.replace("</sheetData>", f"{rows}</sheetData>"),
        "xl/sharedStrings.xml": lambda text: f"<sst><si><t>{shared}</t></si></sst>",
    }
    return rewritten(xlsx({"a": [[1, 2], [3, 4]]}), changes)


def ods_with_rows(rows):
    changes = {"content.xml": lambda text: text.replace("</table:table>", f"{rows}</table:table>")}
    return rewritten(ods({"a": [["x", "y"], [1, 2]]}), changes)


def ods_text(text, rows):
    cell = f'<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>'
    return ods_with_rows(f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>')


REPEATED = {
    "xlsx": lambda: xlsx_with_rows('<row><c t="s"><v>0</v></c></row>' * 2000, LONG),
    "xlsx inline": lambda: xlsx_with_rows(f'<row><c t="inlineStr"><is><t>{LONG}</t></is></c></row>' * 1000),
    "xls": lambda: xls({"a": [["x", "y"], *[[1, LONG]] * 2000]}),
    "ods": lambda: ods_text(LONG, 2000),
    "ods spaces": lambda: ods_text('a<text:s text:c="2000000000"/>', 1),
    "parquet": lambda: parquet({"x": pa.DictionaryArray.from_arrays([0] * 2000, [LONG])}),
}


@pytest.mark.parametrize("kind", REPEATED)
def test_a_long_text_in_thousands_of_cells_is_refused(tmp_path, kind):
    with pytest.raises(InputError, match=r"MB of long texts|over 100 times its size"):
        read(tmp_path, REPEATED[kind]())


ODS_NUMBER = '<table:table-cell office:value-type="float" office:value="1"/>'
STRAY = {
    "xlsx down": lambda: xlsx_with_rows('<row r="1048576"><c r="B1048576"><v>1</v></c></row>'),
    "xlsx across": lambda: xlsx_with_rows('<row r="1000"><c r="XFD1000"><v>1</v></c></row>'),
    "xls": lambda: xls({"a": [["x", "y"], [1, 2], *[[]] * 20_000, [None] * 255 + [1]]}),
    "ods": lambda: ods_with_rows(
        '<table:table-row table:number-rows-repeated="900000"><table:table-cell/></table:table-row>'
        f"<table:table-row>{ODS_NUMBER}</table:table-row>"
    ),
}


@pytest.mark.parametrize("kind", STRAY)
def test_a_stray_far_cell_is_refused_with_the_sheets_last_address(tmp_path, kind):
    with pytest.raises(InputError, match=r"reaches to (B1048576|XFD1000|IV20003|B900003), and is nearly empty"):
        read(tmp_path, STRAY[kind]())


@pytest.mark.parametrize("book", [xlsx, xls, ods])
def test_a_long_remark_in_a_few_cells_is_read(tmp_path, book):
    table = read(tmp_path, book({"a": [["x", "y", "remark"], *([row, 2, LONG] for row in range(5))]}))
    assert values(table, "x") == [0, 1, 2, 3, 4]
