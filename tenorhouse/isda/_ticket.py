"""A contract's ticket, laid out for a terminal and for a notebook."""

import itertools
import textwrap
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

Figures = Mapping[str, Any]
_Rows = Sequence[Sequence[str]]

_WIDTH = 100


def headline(figures: Figures) -> str:
    side = "Buy" if figures["notional"] > 0 else "Sell"
    name = f" on {figures['entity']}" if figures["entity"] else ""
    currency = "" if figures["currency"] == "UNSTATED" else f"{figures['currency']} "
    return (
        f"{side} {currency}{abs(figures['notional']):,.15g} of protection{name} at "
        f"{figures['coupon_bp']:g} bp to {figures['maturity']}"
    )


def text(figures: Figures) -> str:
    terms, market, cash, risks, *rest = (
        (title, _aligned(rows)) for title, rows in _sections(figures).items()
    )
    width = max(len(line) for title, lines in (terms, cash) for line in (title, *lines)) + 4
    blocks = [[headline(figures)]]
    for left, right in ((terms, market), (cash, risks)):
        pairs = itertools.zip_longest([left[0], *left[1]], [right[0], *right[1]], fillvalue="")
        blocks.append([f"{one:<{width}}{other}".rstrip() for one, other in pairs])
    blocks.append([textwrap.fill(note, _WIDTH, subsequent_indent="  ") for note in _notes(figures)])
    blocks += [[title, *lines] for title, lines in rest]
    ticket = "\n\n".join("\n".join(block) for block in blocks)
    return "".join(char if char.isprintable() or char == "\n" else " " for char in ticket)


def html(figures: Figures) -> str:
    tables = [_table(title, rows) for title, rows in _sections(figures).items()]
    row = '<div style="display:flex;flex-wrap:wrap;gap:2em;align-items:flex-start">{}</div>'.format
    notes = "<br>".join(map(escape, _notes(figures)))
    # The classes keep MathJax from reading a name's dollar signs as a formula.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><b>{escape(headline(figures))}</b></p>{row(''.join(tables[:4]))}"
        f"<p>{notes}</p>{row(''.join(tables[4:]))}</div>"
    )


def _sections(figures: Figures) -> dict[str, _Rows]:
    def shown(name: str, places: int = 2) -> str:
        return _amount(figures[name], places)

    sections: dict[str, _Rows] = {
        "Terms": [
            ("Trade date", str(figures["date"])),
            ("Step-in", str(figures["step_in_date"])),
            ("Cash settles", str(figures["settlement_date"])),
            ("Maturity", str(figures["maturity"])),
        ],
        "Market": [
            ("Quoted spread, bp", shown("quoted_spread_bp", 4)),
            ("Points upfront", shown("points_upfront", 6)),
            ("Price", shown("price", 6)),
            ("Recovery", f"{100 * figures['recovery']:g}%"),
        ],
        f"Cash: you {'receive' if figures['cash_amount'] < 0 else 'pay'}": [
            ("Clean upfront", shown("clean_upfront")),
            (f"Less accrued, {figures['accrued_days']}d", shown("accrued")),
            ("Cash amount", shown("cash_amount")),
        ],
        "Risks": [
            ("CS01", shown("cs01")),
            ("IR01", shown("ir01")),
            ("Recovery 01", shown("recovery01")),
            ("Default exposure", shown("default_exposure")),
        ],
    }
    if by_tenor := figures["cs01_by_tenor"]:
        sections["CS01 by tenor"] = [(tenor, _amount(risk)) for tenor, risk in by_tenor.items()]
    sections["Coupons"] = [("Accrues from", "Days", "Amount", "Paid")] + [
        (
            str(one["accrual_start"]),
            str(one["days"]),
            _amount(one["amount"]),
            str(one["payment_date"]),
        )
        for one in figures["coupons"]
    ]
    return sections


def _notes(figures: Figures) -> list[str]:
    return [
        f"Market: {figures['market']}. Recovery: {figures['recovery_source']}.",
        f"Rates: {figures['rates']}.",
        *(f"Warning: {warning}" for warning in figures["warnings"]),
    ]


def _amount(value: float | None, places: int = 2) -> str:
    return "none" if value is None else f"{value:z,.{places}f}"


def _aligned(rows: _Rows) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows))
    return ["  ".join(["", row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows]


def _table(title: str, rows: _Rows) -> str:
    body = "".join(
        f'<tr><td style="text-align:left">{escape(label)}</td>'
        + "".join(f'<td style="text-align:right">{escape(cell)}</td>' for cell in cells)
        + "</tr>"
        for label, *cells in rows
    )
    return f"<table><caption><b>{escape(title)}</b></caption>{body}</table>"
