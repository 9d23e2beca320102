"""Further Python processes, which import the same irio and libraries as this one."""

import os
import subprocess
import sys
from pathlib import Path
from typing import IO

import pipeline


def start_python(*arguments: str, stderr: int | IO[bytes], **env: str) -> subprocess.Popen[bytes]:
    """With pipes for its input and output. It imports nothing from the working folder."""
    paths = [str(Path(pipeline.__file__).parents[1]), *filter(None, sys.path)]
    return subprocess.Popen(
        [sys.executable, "-P", *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=stderr,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(paths), **env},
    )
