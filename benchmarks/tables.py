"""Writes each table of the docs from its file in results/. A comment above the table names it."""

import csv
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_TABLE = re.compile(r"^(<!-- benchmarks/results/(\w+)\.csv -->\n)(?:\|.*\n)*", re.MULTILINE)


def table_of(name):
    with (ROOT / "benchmarks" / "results" / f"{name}.csv").open(newline="") as file:
        head, *rows = csv.reader(file)
    lines = [[cell[:1].upper() + cell[1:] if len(cell) > 1 else cell for cell in head]]
    lines += [["---"] * len(head), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def with_tables(text):
    return _TABLE.sub(lambda found: found[1] + table_of(found[2]), text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(with_tables(page.read_text()))
