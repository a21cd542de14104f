import threading

from islands.runtime.events import Events
from islands.service.server import run_queue
from islands.service.server.run_queue import RunQueue
from tests.support import wait_until


def test_a_step_that_blocks_holds_up_no_other_job():
    queue, released, ended = RunQueue(), threading.Event(), []

    def blocked():
        released.wait()
        yield None
        ended.append("blocked")

    def quick():
        yield from [None] * 3
        ended.append("quick")

    queue.start(blocked())
    queue.start(quick())
    wait_until(lambda: ended)
    released.set()
    wait_until(lambda: ended == ["quick", "blocked"])


def test_no_event_is_missed_whenever_it_comes(monkeypatch):
    monkeypatch.setattr(run_queue, "WAIT_SECONDS", 1e9)  # so that only an event wakes the job
    events, handled = Events(), threading.Semaphore(0)
    count = 500

    def job():
        while count:
            yield events
            events.run()

    def handle():
        nonlocal count
        count -= 1
        handled.release()

    RunQueue().start(job())
    for _ in range(500):
        events.post(handle)
        assert handled.acquire(timeout=60)


def test_an_idle_job_still_looks_at_its_clocks_and_the_queue_serves_later_jobs():
    queue, before, steps = RunQueue(), set(threading.enumerate()), []

    def job():
        for _ in range(2):
            yield Events()
        steps.append(threading.current_thread())

    for jobs in (1, 2):
        queue.start(job())
        wait_until(lambda jobs=jobs: len(steps) == jobs)
        wait_until(lambda: set(threading.enumerate()) <= before)
    queue.catch_up()
