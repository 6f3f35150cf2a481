"""Runs the examples of pages of the manual, in the working directory: pages.py PAGE..."""

import os
import re
import subprocess
import sys
from pathlib import Path


def run_examples(page):
    names = {"__name__": "__main__"}
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for language, text in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.S | re.M):
        assert language in ("python", "sh", "toml", "text", "console")
        if language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "toml":
            Path(text.splitlines()[0].removeprefix("# ")).write_text(text)
        elif language == "sh":
            environment = os.environ | {"PATH": path}
            done = subprocess.run(["bash", "-ec", text], capture_output=True, env=environment)
            assert done.returncode == 0, done.stderr.decode()


if __name__ == "__main__":
    for name in sys.argv[1:]:
        run_examples(Path(name))
