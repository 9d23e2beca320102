"""What the processes of test_interruptions.py do. They import this module by its bare name."""

import errno
import itertools
import multiprocessing
import os
import resource
import signal
import sys
from dataclasses import replace

from flows.cli import main
from pipeline.publish.release import write_release
from pipeline.stages import STAGES

PROCESSES = multiprocessing.get_context("forkserver")  # imports once, and forks no threads
PROCESSES.set_forkserver_preload(["duckdb", "pipeline.stages.runner", "pytest"])
KILLED = -signal.SIGKILL


def start(work, *arguments):
    process = PROCESSES.Process(target=work, args=arguments)
    process.start()
    return process


def finish(process):
    process.join(120)
    process.kill()
    return process.exitcode


def kill():
    os.kill(os.getpid(), signal.SIGKILL)


def no_space():
    raise OSError(errno.ENOSPC, "No space left on device")


def publish_until(number, mishap, *arguments):
    """Publish, but call `mishap` just before the n-th file is made or renamed."""
    changes = itertools.count()

    def hook(event, details):
        creates = event == "open" and details[2] & os.O_CREAT
        if (creates or event == "os.rename") and next(changes) == number:
            mishap()

    sys.dont_write_bytecode = True
    sys.addaudithook(hook)
    try:
        write_release(*arguments)
    except OSError:
        sys.exit(errno.ENOSPC)


def publish_within(size, *arguments):
    """Publish while the operating system refuses to grow any file beyond `size` bytes."""
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
    try:
        write_release(*arguments)
    except OSError:
        sys.exit(errno.ENOSPC)


def publish_together(barrier, *arguments):
    barrier.wait(60)
    for _ in range(3):
        write_release(*arguments)


def run_until(name, arguments):
    """Run the command, and die when a stage has written its files but is not yet recorded."""
    stage = STAGES[name]
    STAGES[name] = replace(stage, run=lambda work: (stage.run(work), kill()))
    main(arguments)


def run_within(size, arguments):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
    sys.exit(main(arguments))


def run_together(barrier, arguments):
    barrier.wait(60)
    sys.exit(main(arguments))
