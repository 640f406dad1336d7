"""What the report of a benchmark says."""

from truckwing.formatting import counted
from truckwing.plots import plot_progress
from truckwing.report.page_blocks import Block, Card, Page, Section, Sentences, Table, picture
from truckwing.results.benchmark import Benchmark


def benchmark_page(result: Benchmark) -> Page:
    blocks: list[Block] = [
        *(Table("", each.header, each.rows, each.caption, wide=True) for each in result.tables),
        picture(plot_progress, result, "Each planner's gap to the best plan, against time"),
        Sentences("No feasible plan", result.problems),
    ]
    lead = f"{counted(len(result.planners), 'planner')}, {counted(len(result.seeds), 'seed')} each."
    sections = [Section("The planners", lead, blocks)]
    title = result.name if len(result.scenarios) > 1 else None
    return Page("Benchmark", result.scenario, _cards(result), sections, title=title)


def _cards(result: Benchmark) -> list[Card]:
    solved, trials = sum(row["feasible"] for row in result.rows), len(result.trials)
    feasible = Card("Feasible", f"{solved:,} of {trials:,}", "trials gave a feasible plan")
    if not solved:
        return [feasible._replace(tone="bad")]
    rows = result.overall if len(result.scenarios) > 1 else result.rows
    rivals = [
        row
        for row in rows
        if row["planner"] != result.best and row["feasible"] and not row["falls_short"]
    ]
    close = [row["planner"] for row in rivals if (row["difference_low"] or 0) <= 0]
    note = f"these trials do not show it to be better than {', '.join(close)}" if close else ""
    return [Card("Leading planner", result.best, note, "plain" if close else "good"), feasible]
