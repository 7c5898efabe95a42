"""Figures, claims and the gate, as text for a terminal."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from replicate.claims.evidence import Trial
from replicate.cli.console import say, say_wrapped
from replicate.formula.marked import unmarked
from replicate.gate.prose import number_text
from replicate.gate.results import Result
from replicate.report.captions import FigureView
from replicate.report.columns import ClaimView
from replicate.report.story import Story

_DIFFERENCES_PER_TABLE = 5
_ROWS_SHOWN = 8


def _say_prose(text: str, indent: int = 0) -> None:
    say_wrapped(unmarked(text), indent)


def print_differences(result: Result, label: str = "") -> None:
    """Why a result does not match its goldens. A long table does not crowd out the next."""
    if result.is_new:
        say(f"{result.id}: {label or result.gate} (new)")
        return
    say(f"{result.id}: {label or result.gate}")
    if result.product.fault:
        say(f"  {result.product.fault}")
    for table in dict.fromkeys(difference.table for difference in result.differences):
        own = [difference for difference in result.differences if difference.table == table]
        for difference in own[:_DIFFERENCES_PER_TABLE]:
            say(f"  {difference}")
        if len(own) > _DIFFERENCES_PER_TABLE:
            say(f"  ... and {len(own) - _DIFFERENCES_PER_TABLE:,} more in table {table}")


def print_new(results: Sequence[Result], root: Path | None) -> None:
    """Name the configs that have no golden yet, with the command that accepts their results."""
    if ids := [result.id for result in results if result.is_new]:
        command = ["replicate", "bless", *ids, *(("--root", str(root)) if root else ())]
        say(f"New, with no golden yet: {', '.join(ids)}.")
        say(f"  Read the results, and accept them with: {shlex.join(command)}")


def print_outcome(story: Story) -> None:
    """The verdicts in brief, and then the gate."""
    if story.partial:
        say(story.partial)
    say(story.counts)
    for claim in story.with_verdict("not_reproduced"):
        say(f"  not reproduced: {claim.result.id} ({claim.spec.location})")
    if findings := story.findings:
        held = sum(finding.verdict == "reproduced" for finding in findings)
        say(f"Findings of our own, not counted above: {held} of {len(findings)} confirmed.")
    say(story.gate)
    if story.run.orphans or any(r.gate == "drift" and not r.is_new for r in story.failing):
        say("If you understand the change and want it, accept it with 'replicate bless ID'.")


def print_item(story: Story, item: FigureView | ClaimView, root: Path | None) -> None:
    """One figure or claim, with its evidence and the state of its gate."""
    if isinstance(item, FigureView):
        _print_figure(item)
    else:
        _print_claim(story, item)
    for note in item.result.product.notes:
        _say_prose(f"Note: {note}")
    say(f"\nConfig: {item.result.task.entry.path}")
    if item.result.is_new:
        print_new([item.result], root)
    else:
        print_differences(item.result, f"gate: {item.result.gate}")


def _print_figure(figure: FigureView) -> None:
    say(figure.spec.title)
    _say_prose(figure.caption)
    _say_prose("; ".join(text + " (assumed)" * assumed for text, assumed in figure.parameters))
    for name, table in figure.result.product.tables.items():
        say(f"\nTable {name}, {len(table.rows):,} rows: {', '.join(table.columns)}")
        for row in table.rows if len(table.rows) <= _ROWS_SHOWN else ():
            say("  " + "  ".join(number_text(cell, 6) for cell in row))


def _print_claim(story: Story, claim: ClaimView) -> None:
    say(f"{claim.result.id} ({claim.spec.location})")
    if claim.spec.title:
        _say_prose(claim.spec.title)
    _say_prose(" ".join(claim.spec.statement.split()))
    say()
    _say_prose(f"Verdict: {claim.label.lower()}. Evidence: {claim.strength()}.")
    for text in (*story.explanation(claim), *(f"Assumed: {a}" for a in claim.spec.assumptions)):
        _say_prose(" ".join(text.split()))
    for label, formulas in ("As printed", claim.spec.printed), ("Our notation", claim.spec.define):
        for name, formula in formulas.items():
            say(f"{label}: {name} = {formula}")
    for name, threshold in claim.spec.thresholds.items():
        _say_prose(f"Threshold: {name} = {threshold.value:g}. {threshold.reason}")
    if claim.judgement is None:
        return
    _print_checks(claim.judgement.claim, "Check")
    if claim.judgement.amendment:
        _print_checks(claim.judgement.amendment, "Amended check")
    say()
    for control in claim.judgement.controls:
        _say_prose(f"Control {'accepted' if control.holds else 'rejected'}: {control.statement}")


def _print_checks(trial: Trial, heading: str) -> None:
    for check in trial.checks:
        say()
        kind = "Cross-check" if check.spec.confirms else heading
        _say_prose(
            f"{kind} {check.name}, on {', '.join(check.bounds) or 'the defaults'}. {check.coverage}"
        )
        for line in check.lines:
            say(f"  {'holds' if line.holds else 'FAILS'}  {line.text}")
            for text in (line.account, *(f"derived: {equation}" for equation in line.derived)):
                _say_prose(text, 9)
            if line.command:
                say(f"         {line.command}")
            if line.difference:
                _say_prose(f"left less right: {line.difference}", 9)
        for remark in check.remarks:
            _say_prose(remark, 2)
