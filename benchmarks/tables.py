"""Writes each table of the docs from its file in results/. A comment above the table names it."""

import csv
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_TABLE = re.compile(r"^(<!-- benchmarks/results/(\w*)(?:\.csv)? -->\n)(?:\|.*\n)*", re.MULTILINE)
# The README's table names no file. Each of its rows has a label, a file and some of a row's cells.
HEADLINES = [
    ("IBM's [[72,12,6]] schedule, on the same qubits", "schedules", {"bb72", "the same"}),
    ("IBM's gross code schedule, with 360 qubits against its 288", "schedules", {"bb144"}),
    ("PropHunt's [[39,3,3]] circuit, under its paper's noise", "schedules", {"lp39", "prophunt"}),
    ("qldpc's logical measurement on [[72,12,6]]", "circuits", {"Logical measurement on bb72"}),
    ("Tesseract's transversal CNOT: a tie", "circuits", {"Transversal CNOT"}),
    ("A reconstruction of LUCI, with 9 dead parts", "chips", {"Square, d = 7, 9 parts dead"}),
    ("The standard circuit, on Willow's calibration", "chips", {"Willow"}),
    ("The morphing circuit of the gross code: a tie", "chips", {"bb144, degree 5"}),
]


def rows_of(name):
    with (ROOT / "benchmarks" / "results" / f"{name}.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def headlines():
    for label, name, cells in HEADLINES:
        [row] = [row for row in rows_of(name) if cells <= set(row.values())]
        yield {"rival": label, "p": row["p"], "gain": row["gain"]}


def table_of(name):
    rows = rows_of(name) if name else list(headlines())
    head = [key[0].upper() + key[1:] if len(key) > 1 else key for key in rows[0]]
    lines = [head, ["---"] * len(head), *(row.values() for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def with_tables(text):
    return _TABLE.sub(lambda found: found[1] + table_of(found[2]), text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(with_tables(page.read_text()))
