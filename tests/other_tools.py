"""A C compiler and LibreOffice, which run what labhx exports."""

import shutil
import subprocess

import openpyxl
import pytest


def run_c(folder, expressions):
    """The value of each expression in a program that includes the folder's laws.c."""
    compiler = shutil.which("cc") or shutil.which("gcc") or pytest.skip("no C compiler is installed")
    prints = "".join(f'printf("%.17g\\n", (double){expression});\n' for expression in expressions)
    main = f'#include <stdio.h>\n#include "laws.c"\nint main(void) {{\n{prints}return 0; }}\n'
    (folder / "main.c").write_text(main, encoding="ascii")
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    subprocess.run([compiler, *flags, "main.c", "-o", "main.exe", "-lm"], cwd=folder, check=True)
    return [float(line.split(b"(")[0]) for line in subprocess.check_output([folder / "main.exe"]).split()]


def recalculated(book, folder):
    """The values of an openpyxl workbook's formulas. Saving it drops those that labhx stored with them."""
    office = shutil.which("soffice") or pytest.skip("LibreOffice is not installed")
    book.save(folder / "bare.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    line = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", "done", "bare.xlsx"]
    subprocess.run(line, cwd=folder, check=True, capture_output=True, timeout=180)
    return openpyxl.load_workbook(folder / "done" / "bare.xlsx", data_only=True)
