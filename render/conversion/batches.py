"""Converts a folder tree. A bad file does not stop the others, and a rerun skips finished ones."""

import atexit
import os
import warnings
from collections.abc import Callable, Generator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import Any, Literal

from dotleaf.formats import DocumentError, DocumentWarning, open_document
from dotleaf.formats.errors import describe_fault
from dotleaf.formats.files.atomic import writing
from dotleaf.formats.opening import FileName
from dotleaf.formats.saving import numbered_paths, output_format

from .batch_plan import plan_batch
from .one_file import check_jobs, checked_options, chosen_indexes, convert
from .worker_processes import WorkerCrashError, WorkerProcesses

_MOST_SUBMITTED = 1024
_OPENING_OPTIONS = ("password", "fonts", "limits")


@dataclass(frozen=True)
class Outcome:
    """The result for one file. "ignored" is for files that are not documents."""

    input: Path
    status: Literal["converted", "skipped", "failed", "ignored"]
    outputs: tuple[Path, ...] = ()
    error: str = ""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Job:
    input: Path
    output: Path
    force: bool
    in_place: bool
    options: dict[str, Any]


def convert_folder(
    folder: FileName,
    destination: FileName,
    *,
    to: str = "leaf",
    jobs: int = 1,
    executor: Executor | None = None,
    force: bool = False,
    progress: Callable[[Outcome, int, int], object] | None = None,
    **options: Any,
) -> list[Outcome]:
    """Converts each document under `folder` to the same place under `destination`.

    `to` is an extension, and `options` are `convert`'s. Files are converted `jobs` at a time, or
    wherever `executor` runs them; its workers must see both folders at the same paths. An output
    that is no older than its input is left alone, unless `force` is set. `progress` is called with
    each outcome, the number finished so far and the total.
    """
    extension = to.lower().removeprefix(".")
    checked_options(output_format(destination, extension or "."), options)
    check_jobs(jobs)
    if not isinstance(options.get("pages"), str | None):
        options["pages"] = list(options["pages"])
    # A cluster's workers have working folders of their own.
    locate: Callable[[FileName], Path] = (lambda name: Path(name).absolute()) if executor else Path
    if options.get("fonts"):
        options["fonts"] = [
            locate(font) if Path(font).exists() else font for font in options["fonts"]
        ]
    plan = plan_batch(locate(folder), locate(destination), extension)
    outcomes = [Outcome(path, "ignored") for path in plan.ignored]
    work = [_Job(*paths, force, plan.in_place, options) for paths in plan.outputs.items()]
    total = len(work) + len(plan.refused)

    def record(outcome: Outcome) -> None:
        outcomes.append(outcome)
        if progress:
            progress(outcome, len(outcomes) - len(plan.ignored), total)

    for path, reason in plan.refused.items():
        record(Outcome(path, "failed", error=reason))
    with ExitStack() as running:
        task: Callable[[_Job], Outcome] = _run_in_executor
        if executor is None:
            executor = running.enter_context(ThreadPoolExecutor(jobs))
            task = partial(_run, running.enter_context(closing(WorkerProcesses())))
        for outcome in running.enter_context(closing(_run_jobs(executor, task, work))):
            record(outcome)
    return sorted(outcomes, key=lambda outcome: outcome.input)


def _run_jobs(
    executor: Executor, task: Callable[[_Job], Outcome], work: list[_Job]
) -> Generator[Outcome, None, None]:
    waiting = iter(work)
    submitted: dict[Future[Outcome], _Job] = {}
    try:
        while True:
            for job in islice(waiting, _MOST_SUBMITTED - len(submitted)):
                submitted[executor.submit(task, job)] = job
            if not submitted:
                return
            for future in wait(submitted, return_when=FIRST_COMPLETED).done:
                job = submitted.pop(future)
                error = future.exception()
                yield _failure(job, error) if error else future.result()
    finally:
        for future in submitted:
            future.cancel()


@cache
def _shared_workers() -> WorkerProcesses:
    """The child processes of a worker in the caller's executor. They end when it does."""
    workers = WorkerProcesses()
    atexit.register(workers.close)
    return workers


os.register_at_fork(after_in_child=_shared_workers.cache_clear)


def _run_in_executor(job: _Job) -> Outcome:
    return _run(_shared_workers(), job)


def _run(workers: WorkerProcesses, job: _Job) -> Outcome:
    try:
        if not job.force and _is_current(job.output, job.input):
            return Outcome(job.input, "skipped", (job.output,))
        return workers.call(_convert_one, job)
    except WorkerCrashError as error:
        return Outcome(job.input, "failed", error=f"{job.input}: the converter crashed ({error})")


def _convert_one(job: _Job) -> Outcome:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", DocumentWarning)
        try:
            outputs = _expected_outputs(job)
            if not job.force and all(_is_current(output, job.input) for output in outputs):
                return Outcome(job.input, "skipped", tuple(outputs))
            for output in outputs if job.in_place and not job.force else ():
                if output.exists() and not _is_current(output, job.input):
                    raise DocumentError(
                        f"{job.input}: the older {output.name} beside it may be an original; "
                        "--force replaces it"
                    )
            with writing(str(job.output)):
                job.output.parent.mkdir(parents=True, exist_ok=True)
            outputs = convert(job.input, job.output, **job.options)
        except Exception as error:
            return _failure(job, error)
    messages = dict.fromkeys(str(warning.message) for warning in caught)
    return Outcome(job.input, "converted", tuple(outputs), warnings=tuple(messages))


def _expected_outputs(job: _Job) -> list[Path]:
    format = output_format(job.output, None)
    if format.many_pages or checked_options(format, job.options).divides_pages:
        return [job.output]  # how many screenfuls there will be is not known
    opening = {name: job.options[name] for name in _OPENING_OPTIONS if name in job.options}
    with open_document(job.input, **opening) as document:
        count = len(chosen_indexes(len(document), document.name, job.options.get("pages")))
    return numbered_paths(job.output, count)


def _is_current(output: Path, input: Path) -> bool:
    """Outputs are written atomically, so one that exists is complete."""
    try:
        made = output.stat()
        return output.is_file() and made.st_size > 0 and made.st_mtime >= input.stat().st_mtime
    except OSError:
        return False


def _failure(job: _Job, error: BaseException) -> Outcome:
    message = (
        str(error) if isinstance(error, DocumentError) else f"{job.input}: {describe_fault(error)}"
    )
    return Outcome(job.input, "failed", error=message)
