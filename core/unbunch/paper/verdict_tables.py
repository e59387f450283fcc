"""The verdicts, as the page and the spreadsheet show them."""

from collections import Counter
from collections.abc import Iterator, Sequence

from unbunch.export.html_page import Html, element
from unbunch.paper.claims import Claim, ClaimVerdict, Finding
from unbunch.paper.sections import Cell, Section, Sheet
from unbunch.paper.sheets import estimate_html, ruled_table
from unbunch.paper.trial_runner import METHODS

_MARKS = {
    ClaimVerdict.HOLDS: "●",
    ClaimVerdict.DIRECTION_ONLY: "◐",
    ClaimVerdict.DOES_NOT_HOLD: "○",
}


def tally(parts: Sequence[Section], method: str) -> str:
    """A sentence that says how many claims get each verdict."""
    counts = Counter(claim.verdict(method) for part in parts for claim in part.claims)
    whole, partly, failed = (counts[verdict] for verdict in ClaimVerdict)
    return (
        f"With {method}, {whole} of the {counts.total()} claims hold, {partly} hold in direction "
        f"only and {failed} do not hold here."
    )


def summary_html(parts: Sequence[Section]) -> Html:
    """Every claim on one line, linked to its part."""
    headings = _headings("Part", "The paper's claim, in our words", *METHODS)
    return ruled_table(headings, element("tbody", *_summary_rows(parts)), kind="summary")


def claims_html(claims: Sequence[Claim]) -> Html:
    """Each claim with its verdicts, their evidence and the likely reason."""
    headings = _headings("Source", "Verdict", "Quantity", "Published", "Ours", "By the rule")
    bodies = (element("tbody", *_claim_rows(claim)) for claim in claims)
    return ruled_table(headings, *bodies, kind="claims")


def verdicts_sheet(parts: Sequence[Section]) -> Sheet:
    """A row for each quantity behind each verdict."""
    rows: list[Sequence[Cell]] = [
        [part.number, claim.statement, policy, claim.verdict(policy), *_cells(each), claim.reason]
        for part in parts
        for claim in part.claims
        for policy, findings in claim.findings.items()
        for each in findings
    ]
    evidence = "Quantity", "Published", "Limit", "Ours", "By the rule"
    header = ["Section", "Claim", "Source", "Verdict", *evidence, "Likely reason"]
    return Sheet("verdicts", "", header, rows)


def _cells(finding: Finding) -> list[Cell]:
    return [finding.quantity, finding.published, finding.limit, finding.ours, _ruling(finding)]


def _ruling(finding: Finding) -> str:
    return finding.judge()[1] + "*" * finding.is_close_call


def _headings(*names: str) -> Html:
    return element("tr", *(element("th", name) for name in names))


def _verdict(verdict: ClaimVerdict, **span: int) -> Html:
    return element("td", f"{_MARKS[verdict]} {verdict}", class_=verdict.name.lower(), **span)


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
    yield element("td", estimate_html(finding.ours), class_="number")
    yield element("td", _ruling(finding))
