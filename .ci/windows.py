#!/usr/bin/env python3
"""Run this checkout on a Windows CPython under Wine, from an x86-64 Linux.

    .ci/windows.py setup                     make the Python in .windows, and install labhx's libraries into it
    .ci/windows.py -m pytest tests/units     run its python.exe with these arguments

It needs micromamba, and Debian's wine, wine64 and gcc-mingw-w64-x86-64-win32. LABHX_WINDOWS names another folder.
Exit status 75 means that Wine itself crashed, as Wine 8 often does when a gRPC link closes: run the command again.
"""

import os
import shutil
import subprocess
import sys
import threading
import time
import tomllib
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
HOME = Path(os.environ.get("LABHX_WINDOWS", CHECKOUT / ".windows")).resolve()
VERSION = "3.11"
COMPILER = "x86_64-w64-mingw32-gcc"
WINE_CRASHED = 75
# pip reads markers such as sys_platform == "win32" on this machine, so it would leave these out.
WINDOWS_ONLY = ["colorama"]
# Playwright's driver does not start under Wine. Without it, the tests that need a browser are skipped.
LEFT_OUT = ["playwright"]
# Pure Python, but published as source alone, and pip installs only wheels for another platform.
WITHOUT_WHEEL = ["odfpy"]
# Wine 8 has no bcryptprimitives.dll, from which extensions written in Rust take their random numbers.
RANDOM_NUMBERS = """
#include <windows.h>
#include <ntsecapi.h>
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE bytes, SIZE_T count) { return RtlGenRandom(bytes, (ULONG)count); }
"""
QUIET = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def set_environment():
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "PYTHONHOME", "PYTHONDONTWRITEBYTECODE"):
        os.environ.pop(name, None)
    microsofts_own = "ucrtbase,msvcp140,vcruntime140,vcruntime140_1=n,b"
    switched_off = "winedbg.exe,winemenubuilder.exe,mscoree,mshtml=d"  # the debugger would wait after a crash
    os.environ.update(
        WINEPREFIX=str(HOME / "wine"),
        WINEARCH="win64",
        WINEDEBUG="-all",
        WINEDLLOVERRIDES=f"{microsofts_own};{switched_off}",
        PYTHONPATH="Z:" + str(CHECKOUT).replace("/", "\\"),
    )


def requirements():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    listed = [*project["dependencies"], *extras["test"], *extras["cluster"], *WINDOWS_ONLY]
    return [line for line in listed if not line.startswith(("labhx", *LEFT_OUT))]


def setup():
    if missing := [tool for tool in ("wine", "wineserver", "micromamba", COMPILER) if not shutil.which(tool)]:
        sys.exit(f"Install these first: {', '.join(missing)}.")
    if not (HOME / "python" / "python.exe").exists():
        create = ["micromamba", "create", "--quiet", "--yes", "--channel", "conda-forge", "--platform", "win-64"]
        subprocess.run([*create, "--prefix", HOME / "python", f"python={VERSION}"], check=True)
    library = HOME / "wine/drive_c/windows/system32/bcryptprimitives.dll"
    if not library.exists():
        subprocess.run(["wine", "winecfg", "-v", "win10"], check=True, **QUIET)
    if not library.exists():
        build = [COMPILER, "-shared", "-x", "c", "-", "-o", library, "-ladvapi32"]
        subprocess.run(build, input=RANDOM_NUMBERS, text=True, check=True)
    wheels, packages = HOME / "wheels", HOME / "python/Lib/site-packages"
    pip("wheel", "--no-deps", "--wheel-dir", wheels, *WITHOUT_WHEEL)
    platform = ["--platform", "win_amd64", "--python-version", VERSION, "--only-binary", ":all:"]
    options = ["--target", packages, "--find-links", wheels, "--upgrade", "--no-compile", "--no-warn-conflicts"]
    pip("install", *platform, *options, *requirements())


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments], check=True)


def pass_on(source, sink):
    while chunk := source.read1():
        sink.write(chunk)
        sink.flush()


def server_is_running():
    return subprocess.run(["wineserver", "-k0"], check=False, **QUIET).returncode == 0


def run(arguments):
    python = HOME / "python" / "python.exe"
    if not python.exists():
        sys.exit("Run this first: .ci/windows.py setup")
    # Wine's background processes start now, so that they do not inherit the program's pipes and keep them open.
    subprocess.run(["wineserver", "-p10"], check=False, **QUIET)
    subprocess.run(["wine", "cmd", "/c", "exit"], check=True, **QUIET)
    # Under Wine, Python starts only on streams that are pipes.
    pipes = dict.fromkeys(QUIET, subprocess.PIPE)
    program = subprocess.Popen(["wine", python, *arguments], **pipes)
    program.stdin.close()
    streams = [(program.stdout, sys.stdout.buffer), (program.stderr, sys.stderr.buffer)]
    copiers = [threading.Thread(target=pass_on, args=pair, daemon=True) for pair in streams]
    for copier in copiers:
        copier.start()
    while program.poll() is None:
        if not server_is_running():
            program.kill()  # without its server it would wait for ever
            print("Wine crashed. Run the command again.", file=sys.stderr)
            return WINE_CRASHED
        time.sleep(1)
    for copier in copiers:
        copier.join(5)
    return program.returncode


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    set_environment()
    sys.exit(setup() if sys.argv[1:] == ["setup"] else run(sys.argv[1:]))
