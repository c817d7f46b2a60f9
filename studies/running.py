"""Run the instances of a study that are not yet in its journal, and gather the results."""

from pathlib import Path

from ..core import progress
from ..core.errors import LimitError, whole
from ..core.output import check_writable, write_csv
from ..core.resources import cores
from .catalogue import STUDIES, TRIAGED, Settings
from .cluster import on_cluster
from .engines import on_cores
from .journal import Journal
from .summary import StudyResult

MOST_INSTANCES = 100_000
_TABLES = ("instances", "summary")
_BATCH = 8


def run_study(
    settings: Settings,
    instances: int | None = None,
    out: Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> StudyResult:
    """Run a study. The result is the same for any `jobs` or `scheduler`.

    The folder `out` keeps each finished instance, so that a second run goes on from there.
    """
    study = STUDIES[settings.study]
    count = study.instances if instances is None else whole("instances", instances, 1)
    if count > MOST_INSTANCES:
        cause = f"the limit is {MOST_INSTANCES:,} for each setting."
        raise LimitError(cause, key="instances", advice="Ask for fewer.")
    jobs, journal = cores() if jobs is None else whole("jobs", jobs, 1), Journal(settings, out)
    for name in _TABLES if out else ():
        check_writable(Path(out or "", f"{settings.study}-{name}.csv"))
    keys = [(cell, number) for cell in range(len(study.cells)) for number in range(count)]
    missing = [key for key in keys if key not in journal.finished]
    size = 1 if "lookahead" in settings.policies or settings.study in TRIAGED else _BATCH
    if batches := [missing[k : k + size] for k in range(0, len(missing), size)]:
        engine = (
            on_cluster(settings, batches, scheduler)
            if scheduler
            else on_cores(settings, batches, jobs)
        )
        for done, batch in enumerate(engine, 1):
            journal.add(batch)
            progress.report(f"Study {settings.study}", done / len(batches))
    result = StudyResult(settings, count, [row for key in keys for row in journal.finished[key]])
    if out:
        _write_tables(result, out)
    return result


def _write_tables(result: StudyResult, out: Path) -> None:
    summary = result.rows()
    for row in summary:
        row |= {f"published_{key}": value for key, value in (row.pop("published") or {}).items()}
    for name, rows in zip(_TABLES, (result.details, summary), strict=True):
        header = list(dict.fromkeys(key for row in rows for key in row))
        cells = ([row.get(key) for key in header] for row in rows)
        write_csv(out / f"{result.settings.study}-{name}.csv", header, cells)
