"""A made-up candidate: it reads a noun, and prints its plural by the first N of its rules."""

import re
import sys

RULES = [
    (r"$", "s"),
    (r"(s|x|ch|sh)$", r"\1es"),
    (r"([^aeiou])y$", r"\1ies"),
    (r"fe?$", "ves"),
    (r"man$", "men"),
    (r"oo(th|t|se)$", r"ee\1"),
]

noun, known = sys.stdin.read().strip(), RULES[: int(sys.argv[1])]
ending, plural = next(rule for rule in reversed(known) if re.search(rule[0], noun))
print(re.sub(ending, plural, noun))
