import queue
import threading

import pytest

from dotleaf.viewer.reading.background import WorkQueue


@pytest.mark.parametrize("keep_thread", [False, True])
def test_only_the_newest_jobs_are_done_and_an_urgent_one_overtakes(keep_thread):
    started, release, done = queue.SimpleQueue(), threading.Event(), []

    def work(job):
        started.put(job)
        return job != "slow" or release.wait(60)

    jobs = WorkQueue(work, lambda job, _: done.append(job), keep_thread=keep_thread)
    jobs.submit(["slow", "dropped"])
    assert started.get(timeout=60) == "slow"
    jobs.submit(["dropped too"])
    jobs.submit(["urgent", "last"], urgent=True)
    with jobs.lock:
        assert jobs.lock.wait_for(lambda: done, 60) == ["urgent"]
        release.set()
        assert jobs.lock.wait_for(lambda: jobs.idle, 60)
    jobs.close()
    jobs.submit(["after closing"])
    assert done == ["urgent", "slow", "last"] and jobs.idle
