"""Mark the code of an assignment. This runs the student's code, so read it first."""

import argparse
import re
from pathlib import Path

import jupytext
from nbclient.exceptions import CellExecutionError, CellTimeoutError

from tests.marking import NAMES, answer_in, mark

parser = argparse.ArgumentParser(prog="python -m tests.marking", description=__doc__)
parser.add_argument("assignment", choices=NAMES)
parser.add_argument("notebooks", nargs="+", type=Path)
args = parser.parse_args()
for path in args.notebooks:
    print(f"== {path}")
    try:
        answer = answer_in(jupytext.read(path))
        print(mark(args.assignment, answer) if answer else "no cell begins with '# Your work'")
    except CellExecutionError as error:
        print(f"the code fails with {error.ename}: {error.evalue}")
    except CellTimeoutError:
        print("the code takes over ten minutes")
    except (OSError, ValueError) as error:
        print("cannot be read:", re.sub(r"\s+", " ", str(error))[:200])
