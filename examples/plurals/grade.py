"""The score: 1 if the answer is the reference, and else 0."""

import json
import sys

case = json.load(sys.stdin)
print(int(case["answer"] == case["reference"]))
