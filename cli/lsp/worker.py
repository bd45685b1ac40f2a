"""A worker process: it takes pickled jobs on standard input, and answers each on standard output."""

from __future__ import annotations

import faulthandler
import gc
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from typing import Any, BinaryIO

_SECONDS_TO_BE_KILLED = 5


def take_over_streams() -> BinaryIO:
    """Standard output, for the caller alone: whatever else is printed goes to standard error."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python would first wait for the thread that reads input.
    own = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    return own


def work() -> None:
    answers = take_over_streams()
    if hasattr(os, "nice"):
        os.nice(int(sys.argv[1]))
    gc.set_threshold(200_000)
    jobs: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(jobs,), daemon=True).start()
    while True:
        job, seconds = jobs.get()
        # If the server is gone, and a library never lets `_listen` run, this still ends the process.
        faulthandler.dump_traceback_later(seconds + _SECONDS_TO_BE_KILLED, exit=True, file=2)
        try:
            answer = job(), ""
        except Exception as error:
            traceback.print_exc()
            answer = None, f"batchproof failed ({type(error).__name__}: {error})"
        faulthandler.cancel_dump_traceback_later()
        pickle.dump(answer, answers)
        answers.flush()
        gc.collect(1)  # Now, while nobody waits, and not in the middle of the next job.


def _listen(jobs: queue.SimpleQueue[Any]) -> None:
    """The input ends with the server, however that ends, and then so does the job in hand."""
    try:
        while True:
            jobs.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)
