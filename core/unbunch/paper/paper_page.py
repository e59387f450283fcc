"""The study as one self-contained page."""

from collections.abc import Iterator, Sequence

from unbunch.export.html_page import Html, element, page
from unbunch.paper.claims import RULE
from unbunch.paper.sections import Section, Sheet
from unbunch.paper.sheets import sheet_html
from unbunch.paper.trial_runner import METHODS, TrialRunner
from unbunch.paper.trials import BUS_COUNT
from unbunch.paper.verdict_tables import claims_html, summary_html, tally
from unbunch.version import __version__

_STYLE = """
body { font: 16px/1.5 Charter, Georgia, "Liberation Serif", serif; max-width: 60rem }
h1, h2, h3, table, .caption, figcaption { font-family: system-ui, sans-serif }
h2 { margin-top: 2.75rem } h2 span { font-weight: 400 } a { color: #0b5c94 }
.notice { border-left: 4px solid #c77f00; background: #fdf6e7; padding: .6rem 1rem }
.caption, figcaption { font-size: 13px; color: #465160 }
.caption { margin: 1.5rem 0 0; break-after: avoid }
.scrolls { overflow-x: auto }
table { width: 100%; font-size: 13px; margin: .5rem 0; border-block: 2px solid #1c2430 }
th, td { border: 0; padding: .15rem .5rem } td { white-space: nowrap; vertical-align: top }
th { background: none; border-bottom: 1px solid #1c2430; vertical-align: bottom }
th.words { text-align: left } tr.first { border-top: 1px solid #c5ccd6 }
tr.published { background: #eef1f5 }
.margin { display: inline-block; text-align: left; white-space: pre; color: #5d6877;
  font-size: .88em }
.summary :is(td, th), .claims :is(td, th) { text-align: left }
.summary td:nth-child(2), .claims td[colspan], td.quantity { white-space: normal }
.claims :is(td.number, th:nth-child(4), th:nth-child(5)) { text-align: right }
.claims td.quantity { width: 100% }
.claims tbody { break-inside: avoid } h3 { margin-bottom: 0 }
.statement td { font-weight: 600; padding-top: .5rem }
.reason td { color: #465160; padding-bottom: .6rem }
.holds { color: #00694c } .direction_only { color: #855400 } .does_not_hold { color: #a83200 }
.panels { display: grid; grid-template-columns: 1fr 1fr; gap: .5rem 1.5rem }
.panels svg:first-child:nth-last-child(odd) { grid-column: 1 / -1; justify-self: center }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .3rem 1.25rem }
dt { font-style: italic } dd { margin: 0 }
@media (max-width: 40rem) { .panels, dl { display: block } }
@media print { body { font-size: 11px } table, .caption, figcaption { font-size: 9px } }
"""

_TERMS = {
    "Published": "The paper's values, shaded. Most come from a single morning.",
    "p0-printed": "The heuristic P0, with the on-board term of equation (17) as printed.",
    "p0": "Unbunch's default form of P0. The last part shows how the two differ.",
    "Hold": "Measures 2 and 3 of section 4.2: a bus's hold, and the mean over the m buses held.",
    "Time saving": "Measure 1: how far holding lowers equation (1), the passenger-minutes spent "
    "waiting at stops and held on board, at the control point and the n stops after it.",
    "Stability": "Measure 4: how far holding lowers the coefficient of variation (CV) of the "
    "headways at a later stop. Like the time saving, it covers the m buses and the one behind "
    "them, and is a ratio of means over the mornings.",
    "CPU time": "Measure 5: building and solving one problem, on the computer that made this page.",
    "±": "A 95% interval for the mean. It allows for chance, but not for errors of reconstruction.",
}


def appendix(runner: TrialRunner, parts: Sequence[Section]) -> Html:
    """The verdicts, how they were reached, and then each part."""
    return page(
        "Bus holding: the Chicago case study, rebuilt",
        *_opening(runner),
        *_verdicts(parts),
        *_method(runner),
        *(element("section", *_part(part), id=part.anchor) for part in parts),
        style=_STYLE,
    )


def _opening(runner: TrialRunner) -> Iterator[Html]:
    title = (
        "Implementation of an Iterative Headway-based Bus Holding Strategy with Real-time "
        "Information"
    )
    yield element("p", f"Made by Unbunch {__version__}, from seed {runner.seed}.", class_="note")
    yield element(
        "p",
        "This page repeats the experiments of Qin Chen, Elodie Adida and Jane Lin, ",
        element("cite", title),
        ". Table, figure and section numbers are theirs, as is every value marked Published.",
    )
    yield element(
        "p",
        element("strong", "A reconstruction. "),
        "The Chicago Transit Authority's records of September 2006 are not public. Every morning "
        "here is simulated from the paper's calibration, and nothing is tuned to match its "
        "results. A claim that does not hold here may still have held on those records.",
        class_="notice",
    )


def _verdicts(parts: Sequence[Section]) -> Iterator[Html]:
    yield element("h2", "Verdicts")
    yield element(
        "p",
        "Each claim is tried with the paper's heuristic as printed (p0-printed), and with the form "
        "that Unbunch uses by default (p0). ",
        *(f"{tally(parts, method)} " for method in METHODS),
        "The evidence is under each part, and in ",
        element("a", "verdicts.csv", href="verdicts.csv"),
        ".",
    )
    yield summary_html(parts)


def _method(runner: TrialRunner) -> Iterator[Html]:
    yield element("h2", "Method")
    yield element(
        "p",
        f"Unless a part says otherwise, it uses {runner.morning_count:,} mornings of {BUS_COUNT} "
        "buses, each from its own seed, with random dispatch gaps, running times and passengers. "
        "Every policy meets the same mornings, and differences are taken in pairs. As in the "
        "paper, only the m buses from bus 2 on are held, holds have no cap, and buses have no "
        "load limit and keep their order.",
    )
    terms = (part for term, text in _TERMS.items() for part in (("dt", term), ("dd", text)))
    yield element("dl", *(element(*part) for part in terms))
    yield element(
        "p",
        element("strong", "The rule for verdicts. "),
        RULE,
        " Verdicts are computed. The likely reasons are our reading of the default run.",
    )


def _part(part: Section) -> Iterator[Html]:
    yield element("h2", f"{part.number}. ", element("span", part.subject))
    yield element("p", part.method)
    yield from (sheet_html(each) if isinstance(each, Sheet) else each for each in part.exhibits)
    if part.claims:
        yield element("h3", "Claims")
        yield claims_html(part.claims)
