"""Small made-up files in each special format, and a way to read them back."""

import io
from datetime import datetime

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet
import xlwt
from nptdms import ChannelObject, TdmsWriter
from odf import opendocument, table, text

from labhx.readers.options import ReadOptions
from labhx.readers.read import read_table


def read(folder, content, **options):
    """The name has no telling ending: the content must decide."""
    path = folder / "data.bin"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(path, ReadOptions(**options))


def values(found, name):
    return [None if np.isnan(value) else value for value in found.numbers(name).tolist()]


def _saved(save):
    stream = io.BytesIO()
    save(stream)
    return stream.getvalue()


class Percent(float):
    """A number that is formatted as a percentage."""


def xlsx(sheets, merged=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for r, row in enumerate(rows, 1):
            for c, value in enumerate(row, 1):
                cell = sheet.cell(r, c, value)
                if isinstance(value, Percent):
                    cell.number_format = "0.0%"
        for cells in merged:
            sheet.merge_cells(cells)
    return _saved(book.save)


def xls(sheets):
    book = xlwt.Workbook()
    formats = {Percent: "0.0%", datetime: "yyyy-mm-dd hh:mm:ss"}
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                sheet.write(r, c, value, xlwt.easyxf(num_format_str=formats.get(type(value), "General")))
    return _saved(book.save)


def ods(sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in rows:
            line = table.TableRow()
            for value in row:
                if isinstance(value, str):
                    cell = table.TableCell(valuetype="string")
                    cell.addElement(text.P(text=value))
                elif isinstance(value, datetime):
                    cell = table.TableCell(valuetype="date", datevalue=value.isoformat())
                elif value is None:
                    cell = table.TableCell()
                else:
                    cell = table.TableCell(valuetype="percentage" if type(value) is Percent else "float", value=value)
                line.addElement(cell)
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    return _saved(book.write)


def tdms(*segments):
    """Each segment is a list of (group, channel, values, properties)."""

    def save(stream):
        with TdmsWriter(stream) as writer:
            for segment in segments:
                writer.write_segment([ChannelObject(g, c, np.array(v), properties=p) for g, c, v, p in segment])

    return _saved(save)


def parquet(columns, units=None):
    data = pa.table(columns)
    fields = [f.with_metadata({"unit": units[f.name]}) if f.name in (units or {}) else f for f in data.schema]
    return _saved(lambda stream: pyarrow.parquet.write_table(data.cast(pa.schema(fields)), stream))


def lvm(*segments, separator="\t", decimal=".", x="One"):
    """Each segment is (time of day, rows); a row has its cells parted by bars."""
    gap = "|" if x == "Multi" else ""
    word = "Tab" if separator == "\t" else "Comma"
    lines = [
        "LabVIEW Measurement|",
        f"Separator|{word}",
        "Decimal_Separator|.",
        f"X_Columns|{x}",
        "***End_of_Header***|",
    ]
    for clock, rows in segments:
        lines += ["|", "Notes|X values guaranteed valid only for T", "Channels|2||"]
        pairs = {"Samples": (2, 2), "Date": ("2026/03/04",) * 2, "Time": (clock,) * 2, "Y_Unit_Label": ("Deg C", "kPa")}
        pairs |= {"X_Dimension": ("Time",) * 2, "X0": ("0.0E+0",) * 2, "Delta_X": ("0.500000",) * 2}
        lines += [f"{key}|{a}|{gap}{b}|" for key, (a, b) in pairs.items()]
        lines += ["***End_of_Header***|||", f"X_Value|T|{'X_Value|' * bool(gap)}p|Comment", *rows]
    return "\r\n".join([*lines, ""]).replace(".", decimal).replace("|", separator)


TOA5 = """"TOA5","Rig","CR1000","1","CR1000.Std.32","CPU:rig.CR1","1","Fast"
"TIMESTAMP","RECORD","T(1)","p_Avg"
"TS","RN","Deg C","kPa"
"","","Smp","Avg"
"2026-03-04 10:00:00",7998,21.5,101.25
"2026-03-04 10:00:01",7999,"NAN",-7999
"2026-03-04 10:00:02",8000,21.7,101.75
"""

BENCHLINK = """Name:,Cooler
Total Channels:,2
Channel,Name,Function,Range,Gain,Offset
101,inlet,Temp (Type K),None,1,0
102,dp,DC Voltage,Auto,1,0
Scan  Control:,Start Action:,Immediately
Scan,Time,101 <inlet> (C),Alarm 101,102 <dp> (VDC),Alarm 102
1,04/03/2026 10:00:00:250,21.500,0,1.250,0
2,04/03/2026 10:00:05:251,9.9E+37,0,1.375,0
"""

YOKOGAWA = """YREC
Model|GP10
Extra Data|Meas|Max|PlusOver|999999999|MinusOver|-999999999
Ch|0001|0001|0002|0002|Message
Tag|inlet|inlet|||
Unit|°C|°C|kPa|kPa|
Kind|Min|Max|Min|Max|Count
Sampling Data
2026/03/04 10:00:00|21.5|21.7|99999|101.5|0
2026/03/04 10:00:02|-999999999|999999999|101.0|BURNOUT|1|valve opened
2026/03/04 10:00:04|21.6|21.8|101.1|+OVER|0
""".replace("|", "\t")
