"""A program that times the worker's big jobs on a filled database, and says what the tables take on disk."""

import time

from django.db import connection

from consentdash.cli import configure

configure()

from consents.models import Job  # noqa: E402
from consents.services import job_queue  # noqa: E402
from consents.services.console import counts  # noqa: E402
from consents.services.local_copy import expiry  # noqa: E402
from consents.services.reports import preparing  # noqa: E402
from consents.services.reports.periods import recent_half_years  # noqa: E402
from consents.services.worker import registry  # noqa: E402

# Each table's bytes, with its indexes.
BYTES = {
    "postgresql": "SELECT relname, pg_total_relation_size(relid) FROM pg_stat_user_tables",
    "sqlite": "SELECT tbl_name, sum(pgsize) FROM dbstat JOIN sqlite_master USING (name) "
    "WHERE aggregate = true GROUP BY tbl_name",
}
SMALLEST_SHARE_SHOWN = 0.01


def show(measure, figures, result):
    print(f"| {measure} | {figures} | {result} | |", flush=True)


def show_time(measure, work):
    started = time.perf_counter()
    work()
    show(measure, "One run", f"{time.perf_counter() - started:,.3f} s")


def show_sizes():
    with connection.cursor() as cursor:
        cursor.execute(BYTES[connection.vendor])
        sizes = {table: int(size) for table, size in cursor.fetchall()}
        total = sum(sizes.values())
        show("On disk, with indexes", "Every table", f"{total / 1e6:,.0f} MB")
        for table in sorted(sizes, key=sizes.get, reverse=True):
            if sizes[table] >= SMALLEST_SHARE_SHOWN * total:
                cursor.execute(f"SELECT count(*) FROM {table}")  # noqa: S608
                [rows] = cursor.fetchone()
                each = f"{rows:,} rows of {sizes[table] / max(rows, 1):,.0f} bytes"
                show(f"On disk: {table}", each, f"{sizes[table] / 1e6:,.0f} MB")


def prepare_report():
    job_queue.ensure(Job.Kind.REPORT, [recent_half_years(1)[0].key])
    job = Job.objects.get(kind=Job.Kind.REPORT)
    preparing.run(job)
    job_queue.finish(job)


show_sizes()
show_time("The worker's recount", lambda: counts.run(Job()))
show_time(f"The expiry sweep, queuing up to {expiry.BATCH}", expiry.queue_due)
show_time("The whole sweep: expiries, open revocations and emails", registry.sweep)
prepare_report()  # For the page that shows it. The `reports` part times a report.
