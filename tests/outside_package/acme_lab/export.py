"""An export: the coefficients of a card's laws as a table. Its entry point is in the group `labhx.exports`."""

import csv
import io

from labhx.extend import Export, Job


def write(job: Job) -> bytes:
    table = io.StringIO()
    rows = csv.writer(table)
    rows.writerow(["equation", "coefficient", "value"])
    for law in job.laws():
        rows.writerows([law.equation, name, value] for name, value in law.values.items())
    return table.getvalue().encode()


CSV = Export("csv", "A table of the coefficients.", write)
