"""The study as one self-contained page, and its verdicts as a sheet."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from unbunch.export.html_page import Html, element, page
from unbunch.paper.claims import RULES, Claim, ClaimVerdict, Finding
from unbunch.paper.sections import Cell, Section, Sheet, estimate_html, ruled_table, sheet_html
from unbunch.paper.trial_runner import METHODS, TrialRunner
from unbunch.paper.trials import BUS_COUNT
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
.summary td:nth-child(2), .claims td[colspan], td.quantity, td.grounds { white-space: normal }
.claims :is(td.number, th:nth-child(4), th:nth-child(5)) { text-align: right }
.claims td.quantity { width: 100% } .claims td.grounds { min-width: 10rem }
.claims tbody { break-inside: avoid } h3 { margin-bottom: 0 }
.statement td { font-weight: 600; padding-top: .5rem }
.reason td { color: #465160; padding-bottom: .6rem }
.holds { color: #00694c } .direction_only { color: #855400 } .does_not_hold { color: #a83200 }
.cant_tell, .cant_be_tested { color: #465160 }
.rules dt { font-style: normal }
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
_OTHER_READINGS = ("Second reading", "Third reading")
_MARKS = {
    ClaimVerdict.HOLDS: "●",
    ClaimVerdict.DIRECTION_ONLY: "◐",
    ClaimVerdict.CANT_TELL: "?",
    ClaimVerdict.CANT_BE_TESTED: "–",
    ClaimVerdict.DOES_NOT_HOLD: "○",
}


def study_page(runner: TrialRunner, parts: Sequence[Section]) -> Html:
    """The verdicts, how they were reached, and then each part."""
    return page(
        "Bus holding: the Chicago case study, rebuilt",
        *_opening(runner, parts),
        *_verdicts(parts),
        *_method(runner),
        *(element("section", *_part(part), id=part.anchor) for part in parts),
        style=_STYLE,
    )


def _opening(runner: TrialRunner, parts: Sequence[Section]) -> Iterator[Html]:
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
        "results. ",
        *(f"{part.caveat} " for part in parts if part.caveat),
        "A claim that does not hold here may still have held on those records.",
        class_="notice",
    )


def _verdicts(parts: Sequence[Section]) -> Iterator[Html]:
    yield element("h2", "Verdicts")
    yield element(
        "p",
        "Each claim is tried with the paper's heuristic as printed (p0-printed), and with the form "
        "that Unbunch uses by default (p0). ",
    )
    yield element("ul", *(element("li", tally(parts, method)) for method in METHODS))
    yield element(
        "p",
        f"{_agreement(parts)} ",
        "The evidence is under each part, and in ",
        element("a", "verdicts.csv", href="verdicts.csv"),
        ".",
    )
    yield _summary_table(parts)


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
    yield from _rules()


def _rules() -> Iterator[Html]:
    yield element("h3", "The rules for verdicts")
    yield element(
        "p",
        "A claim is put as one or more measured quantities. Each is judged by these rules, and "
        "the one that comes lowest in the list decides the claim.",
    )
    rules = (
        part
        for verdict, rule in RULES.items()
        for part in (_verdict(verdict, "dt"), element("dd", rule))
    )
    yield element("dl", *rules, class_="rules")
    yield element(
        "p",
        "The reconstructed and stand-in routes are the setting of every experiment. They bar a "
        "verdict only on a claim about the route itself. A star marks a close call on size, which "
        "another seed might decide differently. Verdicts are computed. The likely reasons are our "
        "reading of the default run.",
    )


def _part(part: Section) -> Iterator[Html]:
    yield element("h2", f"{part.number}. ", element("span", part.subject))
    yield element("p", part.method)
    yield from (sheet_html(each) if isinstance(each, Sheet) else each for each in part.exhibits)
    if part.claims:
        yield element("h3", "Claims")
        yield _claims_table(part.claims)


def tally(parts: Sequence[Section], method: str) -> str:
    """How many claims get each verdict, in words."""
    counts = Counter(claim.verdict(method) for part in parts for claim in part.claims)
    whole, partly, unclear, untested, failed = (counts[verdict] for verdict in ClaimVerdict)
    return (
        f"With {method}, {whole} of the {counts.total()} claims {_hold(whole)}, {partly} "
        f"{_hold(partly)} in direction only and {failed} {'does' if failed == 1 else 'do'} not "
        f"hold here. For {unclear} we can't tell, and {untested} can't be tested here."
    )


def _hold(count: int) -> str:
    return "holds" if count == 1 else "hold"


def _agreement(parts: Sequence[Section]) -> str:
    pairs = [set(map(claim.verdict, METHODS)) for part in parts for claim in part.claims]
    upheld = sum(pair <= {ClaimVerdict.HOLDS, ClaimVerdict.DIRECTION_ONLY} for pair in pairs)
    refuted = pairs.count({ClaimVerdict.DOES_NOT_HOLD})
    return (
        "Each form is a reading of the paper, so the firmest results are those that they share. "
        f"With both, {upheld} of the claims {_hold(upheld)} at least in direction, and "
        f"{refuted or 'none'} {'fail' if refuted > 1 else 'fails'}."
    )


def _summary_table(parts: Sequence[Section]) -> Html:
    headings = _headings("Part", "The paper's claim, in our words", *METHODS)
    return ruled_table(headings, element("tbody", *_summary_rows(parts)), kind="summary")


def _claims_table(claims: Sequence[Claim]) -> Html:
    headings = _headings("Source", "Verdict", "Quantity", "Published", "Ours", "By the rule")
    bodies = (element("tbody", *_claim_rows(claim)) for claim in claims)
    return ruled_table(headings, *bodies, kind="claims")


def verdicts_sheet(parts: Sequence[Section]) -> Sheet:
    """A row for each quantity behind each verdict."""
    rows: list[Sequence[Cell]] = [
        [
            *(part.number, claim.statement, policy, claim.verdict(policy)),
            *(*_cells(each), claim.reason, each.stand_in, *_other_readings(each)),
        ]
        for part in parts
        for claim in part.claims
        for policy, findings in claim.findings.items()
        for each in findings
    ]
    evidence = "Quantity", "Published", "Limit", "Ours", "By the rule"
    header = ["Part", "Claim", "Source", "Verdict", *evidence, "Likely reason"]
    return Sheet("verdicts", "", [*header, "Stand-in", *_OTHER_READINGS], rows)


def _cells(finding: Finding) -> list[Cell]:
    return [finding.quantity, finding.published, finding.limit, finding.ours, _ruling(finding)]


def _other_readings(finding: Finding) -> list[Cell]:
    return [value for _, value in zip_longest(_OTHER_READINGS, finding.other_readings)]


def _ruling(finding: Finding) -> str:
    return finding.judge().grounds + "*" * finding.is_close_call


def _headings(*names: str) -> Html:
    return element("tr", *(element("th", name) for name in names))


def _verdict(verdict: ClaimVerdict, tag: str = "td", **span: int) -> Html:
    return element(tag, f"{_MARKS[verdict]} {verdict}", class_=verdict.name.lower(), **span)


def _summary_rows(parts: Sequence[Section]) -> Iterator[Html]:
    for part in parts:
        for number, claim in enumerate(part.claims):
            name = "" if number else element("a", part.number, href=f"#{part.anchor}")
            verdicts = (_verdict(claim.verdict(method)) for method in METHODS)
            cells = element("td", name), element("td", claim.statement), *verdicts
            yield element("tr", *cells, class_="" if number else "first")


def _claim_rows(claim: Claim) -> Iterator[Html]:
    yield element("tr", element("td", claim.statement, colspan=6), class_="first statement")
    for policy, findings in claim.findings.items():
        source = element("td", policy, rowspan=len(findings))
        verdict = _verdict(claim.verdict(policy), rowspan=len(findings))
        yield element("tr", source, verdict, *_finding_cells(findings[0]))
        yield from (element("tr", *_finding_cells(finding)) for finding in findings[1:])
    reason = element("td", element("em", "Likely reason. "), claim.reason, colspan=6)
    yield element("tr", reason, class_="reason")


def _finding_cells(finding: Finding) -> Iterator[Html]:
    limit = "" if finding.limit is None else f"; limit {round(finding.limit, 1):,g}"
    published = "–" if finding.published is None else f"{finding.published:.3g}"
    yield element("td", finding.quantity + limit, class_="quantity")
    yield element("td", published, class_="number")
    ours, *others = map(estimate_html, dict.fromkeys(finding.readings))
    yield element("td", ours, *(element("div", "or ", each) for each in others), class_="number")
    yield element("td", _ruling(finding), class_="grounds")
