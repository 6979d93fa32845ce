"""Judging a campaign from its folder: the statistics, junit.xml and the report."""

from pathlib import Path

from alirod_gnc.results import campaign_tables
from alirod_gnc.results.campaign_statistics import Check, Statistics, write_junit
from alirod_gnc.results.report import campaign as report
from alirod_gnc.runs.campaign import definition
from alirod_gnc.runs.campaign.conduct import as_arguments


def review(folder: Path) -> report.Findings:
    """Each requirement must hold at each point of the sweeps."""
    plan, overall = definition.stored(folder), Statistics()
    names = [as_arguments(point) for point in plan.points]
    points = {name: Statistics() for name in names}
    for index, row in zip(range(plan.total), campaign_tables.rows(folder)):
        overall.add(row)
        points[names[index // plan.runs]].add(row)
    checks = [
        Check(name, wanted, part.statistic(wanted.key, wanted.statistic))
        for name, part in points.items()
        for wanted in plan.requirements
    ]
    findings = report.Findings(plan.total, overall, points, checks)
    write_junit(folder / "junit.xml", checks, overall.count, plan.total)
    stated = [[name, str(given.value).replace("'", "")] for name, given in plan.stated.items()]
    report.write(folder, findings, [["runs", str(plan.runs)], *stated])
    return findings


def describe(folder: Path, findings: report.Findings) -> str:
    overall = findings.overall
    lines = [f"{findings.verdict.upper()}: {overall.success()}"]
    lines += [f"  {name}: {part.success()}" for name, part in findings.points.items() if name]
    lines += [f"  {'met' if check.met else 'NOT MET':<8}{check.name}: {check.finding}" for check in findings.checks]
    lines.append(f"  {'':<38}" + "".join(f"{name:>10}" for name in report.STATISTICS))
    for key, label in report.LABELS.items():
        if len(overall.values(key)):
            lines.append(f"  {label:<38}" + "".join(f"{overall.statistic(key, s):10.4g}" for s in report.STATISTICS))
    for row in overall.failures[:3]:
        lines += [f"  Run {row['run']}, {row['outcome']}: {row['reason']}", f"    {report.command(folder, row)}"]
    if thirstiest := overall.worst.get("delta_v_m_s"):
        lines.append(f"  Most fuel: {report.command(folder, thirstiest)}")
    return "\n".join([*lines, f"  Results: {folder}"])
