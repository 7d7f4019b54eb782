"""These helpers tell what a run or a plan does with each file."""

from tests.support import JSONL, histeq

RECORDED = ["jpg", "png", "tif", "webp", "avif", "heic", "gif", "ppm", "pam", "jp2", "j2k"]


def statuses(*arguments, **options):
    return [row["status"] for row in histeq("enhance", *arguments, *JSONL, **options).rows]


def planned_statuses(plan):
    return [
        each.result.status if each.result else "planned" for task in plan for each in task.outputs
    ]
