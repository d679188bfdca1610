"""Chains and certificate files for the tests of sensors."""

from datetime import UTC, datetime

import numpy as np

from labhx.sensors import Certificates, Sensing, build_chains

WHEN = datetime(2026, 6, 1, 12, tzinfo=UTC)
LINE = 'unit = "degC"\nrange = [0, 100]\npolynomial = [0.1, 1.002]\nuncertainty = "0.04 K"\nk = 2'


def chains(channels, *paths, when=WHEN):
    return build_chains({name: Sensing(**keys) for name, keys in channels.items()}, Certificates(paths), when)


def chain(sensor, *paths, when=WHEN, **keys):
    return chains({"x": {"sensor": sensor, **keys}}, *paths, when=when)["x"]


def read(built, *raw, junction=None):
    return built.convert(np.array(raw, dtype=float), np.zeros(len(raw), np.uint8), junction)


def shifts(built, *si, **options):
    return {error.name: error.shift for error in built.errors(np.array(si), **options)}


def certify(path, body=LINE, *, serial="S1", date="2026-03-02"):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f'format = 1\nserial = "{serial}"\ndate = {date}\n{body}\n', encoding="utf-8")
    return path
