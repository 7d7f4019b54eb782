"""These helpers tell what a run or a plan does with each file."""

from histeq_cli.batch.jobs.job import Job
from histeq_cli.batch.task import Task
from tests.support import JSONL, histeq

RECORDED = ["jpg", "png", "tif", "webp", "avif", "heic", "gif", "ppm", "pam", "jp2", "j2k"]
JOB = Job()


def statuses(*arguments, **options):
    return [row["status"] for row in histeq("enhance", *arguments, *JSONL, **options).rows]


def status_of(entry):
    """A task is still to be done, and an outcome says why there is nothing to do."""
    return "planned" if isinstance(entry, Task) else entry.status
