"""What the report of a benchmark says."""

from truckwing.formatting import counted
from truckwing.plots import plot_progress
from truckwing.report.page_blocks import Block, Card, Page, Section, Sentences, Table, picture
from truckwing.results.benchmark import Benchmark, Row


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
    beaten = {row["planner"] for row in result.overall if _is_behind(row)}
    unclear = {row["planner"] for row in result.rows if not _is_behind(row)}
    close = [name for name in result.planners if name in unclear - beaten - {result.best}]
    note = f"these trials do not show it to be better than {', '.join(close)}" if close else ""
    return [Card("Leading planner", result.best, note, "plain" if close else "good"), feasible]


def _is_behind(row: Row) -> bool:
    return bool(not row["feasible"] or row["falls_short"] or (row["difference_low"] or 0) > 0)
