"""Writes each table of the docs from its file in results/. A comment above the table names it."""

import csv
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_TABLE = re.compile(r"^(<!-- benchmarks/results/(\w*)(?:\.csv)? -->\n)(?:\|.*\n)*", re.MULTILINE)
# The README's table names no file. Each of its rows has a label, a file, and a cell of a row there.
HEADLINES = [
    ("IBM's gross code circuit, on the same qubits", "low_noise", "ours"),
    ("The same, with 360 qubits against its 288", "low_noise", "ours, with more qubits"),
    ("IBM's [[72,12,6]] circuit, on the same qubits", "rival_schedules", "bb72"),
    ("The same, with 180 qubits against its 144", "rival_schedules", "bb72-180"),
    ("PropHunt's [[39,3,3]] circuit, under its paper's noise", "rival_schedules", "lp39-prophunt"),
    ("qldpc's logical measurement on [[72,12,6]]", "rival_circuits", "surgery-bb72"),
    ("Tesseract's transversal CNOT", "rival_circuits", "transversal5"),
    ("A reconstruction of LUCI, with 9 dead parts", "rival_chips", "square7-broken"),
    ("The standard circuit, on Willow's calibration", "rival_chips", "willow"),
    ("The morphing circuit of the gross code", "rival_chips", "morphing144"),
]


def rows_of(name):
    with (ROOT / "benchmarks" / "results" / f"{name}.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def headlines():
    for label, name, first_cell in HEADLINES:
        [row] = [row for row in rows_of(name) if next(iter(row.values())) == first_cell]
        yield {"rival": label, "p": row.get("p", "1e-3"), "gain": row["gain"]}


def table_of(name):
    rows = rows_of(name) if name else list(headlines())
    keys = [key for key in rows[0] if key != "match"]
    head = [key[0].upper() + key[1:].replace("_", " ") if len(key) > 1 else key for key in keys]
    lines = [head, ["---"] * len(head), *([row[key] for key in keys] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def with_tables(text):
    return _TABLE.sub(lambda found: found[1] + table_of(found[2]), text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(with_tables(page.read_text()))
