"""The few pieces of HTML that the report needs. All text goes through `escape`."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from urllib.parse import quote

import stim

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 58rem; margin: 2rem auto; padding: 0 1rem;
       color: #1c1c1c; background: white; }
h1 { font-size: 1.7rem; margin-bottom: 0.2rem; } h2 { margin-top: 2.2rem; font-size: 1.25rem; }
table { border-collapse: collapse; }
th, td { text-align: left; padding: 0.25rem 1.4rem 0.25rem 0; border-bottom: 1px solid #ddd;
         vertical-align: top; }
pre { background: #f4f4f4; padding: 0.8rem; overflow-x: auto; font-size: 0.85rem; }
ul { margin-top: 0; font-size: 0.9rem; }
"""
MOST_CRUMBLE_GATES = 3000  # Browsers refuse longer addresses.


def page(title: str, parts: Iterable[str]) -> bytes:
    head = f'<meta charset="utf-8">{tag("title", f"prophunt-hpc: {title}")}'
    head += f'<meta name="viewport" content="width=device-width"><style>{_STYLE}</style>'
    text = f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n' + "\n".join(parts)
    return f"{text}\n</body></html>\n".encode(errors="replace")


def tag(name: str, text: object) -> str:
    return f"<{name}>{escape(str(text))}</{name}>"


def table(
    header: Sequence[str], rows: Iterable[Sequence[object]], links: Mapping[str, str] | None = None
) -> str:
    """A row's first cell may be one of the `links`."""

    def first(cell: object) -> str:
        address = (links or {}).get(str(cell))
        return f"<td>{link(quote(address), str(cell))}</td>" if address else tag("td", cell)

    lines = ["".join(tag("th", cell) for cell in header)]
    lines += [first(row[0]) + "".join(tag("td", cell) for cell in row[1:]) for row in rows]
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def bullets(lines: Iterable[str]) -> str:
    return f"<ul>{''.join(tag('li', line) for line in lines)}</ul>"


def folded(title: str, content: str) -> str:
    return f"<details>{tag('summary', title)}{content}</details>"


def link(address: str, text: str) -> str:
    return f'<a href="{escape(address)}">{escape(text)}</a>'


def picture(svg: bytes, caption: str) -> str:
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    return (
        f'<img src="{source}" alt="{escape(caption)}" style="max-width: 100%">{tag("p", caption)}'
    )


def crumble_link(circuit: stim.Circuit, text: str) -> str:
    return f"<p>{link(circuit.without_noise().to_crumble_url(), text)}</p>"
