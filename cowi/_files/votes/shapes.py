"""The layouts that need no option, as data. Titles stand as `key_of` spells them.

To add a tool's layout, add an entry to TOOLS.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from cowi._files.own_layouts import LAYOUTS
from cowi._model.spellings import (
    A_OR_B,
    A_OVER_B,
    HOME_OR_AWAY,
    WHITE_OR_BLACK,
    Meaning,
    Special,
)


class Rule(Enum):
    """How the deciding columns give votes. The values are said after their titles."""

    OUTCOME = ""  # and perhaps two scores, which must agree with it
    LOSER = ", which names the loser"
    FIRST_WINS = ", where the first won"
    MARKED_TIES = ", which marks the ties, and else the first won"
    SCORES = ", where the higher wins"
    COSTS = ", where the lower wins"
    COUNTS = ", as counts of wins, ties and losses"
    WIN_COUNTS = ", as counts of each arm's wins"
    RATERS = ", as one rater each"
    BOTH_ORDERS = ", as the two orders of one duel"
    PREFERENCE = ", where the first wins below 1.5 and the second above"
    RANKS = ", where the lower rank wins"
    RANKING = ", best first"
    SCORE_BY_ITEM = ", where the higher score on an item wins"
    COST_BY_ITEM = ", where the lower score on an item wins"
    RANK_BY_ITEM = ", where the lower rank on an item wins"


class Order(Enum):
    """What it means that one arm stands first in a row."""

    NOTHING = auto()
    SIDE = auto()  # it played at home, or with the white pieces
    SHOWN = auto()  # a judge saw it first
    SHOWN_TO_MODEL = auto()  # as SHOWN, in a layout that LLM judges write
    SHUFFLED = auto()  # as SHOWN, and cowi drew the order


@dataclass(frozen=True)
class Arms:
    titles: tuple[str, ...]
    order: Order = Order.NOTHING
    spellings: Mapping[str, Meaning] = field(default_factory=dict)  # such files' words for sides


@dataclass(frozen=True)
class Shape:
    arms: Arms
    rule: Rule
    deciding: tuple[str, ...] = ()
    second_is_swapped: bool = False  # the second order's verdict speaks of the other arm
    rows_are_items: bool = False
    item: str | None = None  # the titles of these two, if the user has named them
    weight: str | None = None
    is_stated: bool = False  # the user has said which way wins, so a rank of 0 is the best


# Any of these arms go with any of these outcomes. Each list has tiers, and a later tier is
# looked at only if the header has nothing of an earlier one.
ARMS = [
    [
        Arms(("a", "b"), Order.SHOWN, A_OR_B),
        Arms(("modela", "modelb"), Order.SHOWN_TO_MODEL, A_OR_B),
        Arms(("left", "right"), Order.SHOWN),
        Arms(("first", "second"), Order.SHOWN),
        Arms(("hometeam", "awayteam"), Order.SIDE, HOME_OR_AWAY),
        Arms(("home", "away"), Order.SIDE, HOME_OR_AWAY),
        Arms(("white", "black"), Order.SIDE, WHITE_OR_BLACK),
    ],
    [
        Arms(("model1", "model2"), Order.SHOWN_TO_MODEL),
        Arms(("answer1id", "answer2id"), Order.SHOWN_TO_MODEL),
        Arms(("systema", "systemb"), Order.SHOWN, A_OR_B),
        Arms(("system1", "system2"), Order.SHOWN),
        Arms(("team1", "team2"), Order.SIDE),
        Arms(("player1", "player2")),
        Arms(("row", "col")),
    ],
]
DECIDING: list[list[tuple[Rule, tuple[str, ...]]]] = [
    [
        *((Rule.OUTCOME, (title,)) for title in ("outcome", "winner", "result", "label", "ftr")),
        (Rule.OUTCOME, ("fulltimeresult",)),
        (Rule.SCORES, ("homescore", "awayscore")),
        (Rule.SCORES, ("homegoals", "awaygoals")),
        (Rule.SCORES, ("fthg", "ftag")),
        (Rule.SCORES, ("scorea", "scoreb")),
        (Rule.COUNTS, ("wins", "ties", "losses")),
        (Rule.COUNTS, ("wins", "draws", "losses")),
        (Rule.COUNTS, ("winnermodela", "winnertie", "winnermodelb")),
    ],
    [
        (Rule.SCORES, ("score0", "score1")),
        (Rule.SCORES, ("score1", "score2")),
        (Rule.SCORES, ("scoreft0", "scoreft1")),
        (Rule.RANKS, ("ranka", "rankb")),
    ],
]
# Counts stand in any order: each of these pairs, with or without one of the ties.
WIN_COUNTS = [
    *(("wins", "losses"), ("win", "loss"), ("won", "lost")),
    *(("homewins", "awaywins"), ("winsa", "winsb"), ("awins", "bwins")),
    *(("win1", "win2"), ("wins1", "wins2")),
]
TIE_COUNTS = ["ties", "tie", "tied", "draws", "draw", "drawn"]

SYSTEMS = ["system", "model"]

TOOLS = [
    # MT-Bench's pair judgments
    Shape(
        Arms(("model1", "model2"), Order.SHOWN_TO_MODEL, {"error": Special.MISSING}),
        Rule.BOTH_ORDERS,
        ("g1winner", "g2winner"),
    ),
    # Arena-Hard's judgments
    Shape(
        Arms(("baseline", "model"), Order.SHOWN_TO_MODEL, A_OVER_B),
        Rule.BOTH_ORDERS,
        ("games0score", "games1score"),
        second_is_swapped=True,
    ),
    # AlpacaEval's annotations, which list the baseline first wherever it was shown
    Shape(Arms(("generator1", "generator2")), Rule.PREFERENCE, ("preference",)),
    # WMT's rankings
    *(
        Shape(
            Arms(tuple(f"system{k + 1}id" for k in range(size))),
            Rule.RANKS,
            tuple(f"system{k + 1}rank" for k in range(size)),
            rows_are_items=True,
        )
        for size in range(10, 1, -1)
    ),
    # PrefLib's orders, as their container gives them
    Shape(Arms(()), Rule.RANKING, ("ranking",)),
    Shape(Arms(("winnername", "losername")), Rule.FIRST_WINS),
    Shape(Arms(("winner", "loser")), Rule.FIRST_WINS),
    *(
        Shape(Arms((arm,)), rule, (title,))
        for rule, title in ((Rule.SCORE_BY_ITEM, "score"), (Rule.RANK_BY_ITEM, "rank"))
        for arm in SYSTEMS
    ),
]
# The nested values that the entries above read.
PATHS = ["games.0.score", "games.1.score", "score.ft.0", "score.ft.1", "score.0", "score.1"]

ITEMS = ["item", "itemid", "questionid", "promptid", "uid", "instruction"]
# These are not taken for the item, but rows that repeat a pair under them get a warning.
LIKE_ITEMS = ["prompt", "question", "query", "task", "taskid", "queryid", "exampleid", "sampleid"]
# Words in the title of a spare column, which make it likely or unlikely to be the item.
ITEM_WORDS = {
    *("id", "item", "prompt", "question", "query", "task", "example", "sample", "pair", "case"),
    *("image", "img", "video", "audio", "clip", "stimulus", "file", "url", "hit", "hitid", "qid"),
    *("doc", "document", "text", "input", "segment", "seg", "sentence", "problem"),
}
NOT_ITEMS = {
    *("category", "type", "language", "lang", "split", "turn", "round", "order", "batch"),
    *("date", "day", "year", "season", "tournament", "league", "event", "site", "city", "country"),
    *("session", "score", "confidence", "len", "length", "count", "weight"),
    *("note", "notes", "comment", "comments", "reason"),
}
PEOPLE = {"labeler", "evaluator", "voter", "user", "participant", "respondent", "subject"}
MEASURES = {
    *("metric", "metrics", "measure", "measurement", "criterion", "criteria", "aspect"),
    *("dimension", "attribute", "rubric", "variable", "scorer"),
}
# Beside a winner and a loser, these columns mark the ties: by a word, or by true and false.
TIE_WORDS = ["tie", "tied", "draw", "drawn"]
RESULTS = ["outcome", "result"]
TIE_FLAGS = [*TIE_COUNTS, *(verb + word for verb in ("is", "was") for word in TIE_WORDS)]
TURN_OF = {"questionid": "turn"}
WEIGHTS = ["count", "counts", "freq", "frequency"]
UNUSED_WEIGHTS = ["weight", "weights", "n", "times", "votes"]

BARE = [("a", "b", "outcome"), ("a", "b", "wins", "ties", "losses")]

# What cowi writes. The rows of the first kind are fresh draws, so each counts.
DRAWN = [layout.header for layout in LAYOUTS if not layout.once]
ON_A_LIST = [layout.header for layout in LAYOUTS if layout.once]
