"""Run pip, and show what it fetches and what is compiled. The rest of its output is shown only if it fails."""

import re
import subprocess
import sys

STEP = re.compile(r"\s*(\[\d+/\d+\] \w+|Collecting [\w.-]+|Installing collected packages)(.*)")


def main() -> int:
    command = [sys.executable, "-u", "-m", "pip", *sys.argv[1:], "--verbose"]
    lines, overwrite = [], sys.stdout.isatty()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace"
    ) as pip:
        for line in pip.stdout or ():
            lines.append(line)
            if step := STEP.match(line):
                text = (
                    f"{step[1]} {step[2].split()[-1].rpartition('/')[2]}" if step[1][0] == "[" and step[2] else step[1]
                )
                print(f"\r\033[K{text}" if overwrite else text, end="" if overwrite else "\n", flush=True)
    print("\r\033[K" * overwrite, *lines[-200:] if pip.returncode else (), sep="", end="")
    return pip.returncode


if __name__ == "__main__":
    sys.exit(main())
