"""A game's result from the way it is written: in SGF's notation, or in words of four languages."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from ...faults import Loss

FORFEIT = "forfeit"
POINTS = r"([0-9]{1,6}(?:[.,][0-9]*)?)\s*(?:(?:目|집|points?)\s*(半|반)?|$)"

_DRAWS = ["draw", "d", "tie", "jigo", "0", "=", "0.5", "1/2", "½", "1/2-1/2", "½-½", "0.5-0.5", "drawn"]
_DRAWS += ["和", "和棋", "和局", "平局", "持碁", "ジゴ", "引き分け", "引分", "무승부", "빅"]
_RESULTS = {"black": "black", "b": "black", "white": "white", "w": "white"} | dict.fromkeys(_DRAWS, "draw")
_CODES = {"r": Loss.RESIGNATION.value, "t": Loss.TIME.value, "f": FORFEIT}

_COLOUR = re.compile(r"(\bb(?:lack)?\b|[黑黒흑]|先番)|\bw(?:hite)?\b|[白백]")
# Whether the colour before these words won. The first that fits decides, as in "White wins by resignation".
_VERDICTS = (
    (r"\b(loses|lost)\b|[负負败敗패]", False),
    (r"\b(wins?|won|beats?)\b|^\s*(\+|by\b)|[胜勝승赢贏]", True),
    (r"\b(resign|forfeit)(s|ed)\b|timed out|认输|認輸|投了|기권|超[时時]|時間切れ", False),
)
_NO_VERDICT = re.compile(r"\b(not|no|void)\b|[?未双雙両]|[无無][胜勝]")
_TERMINATIONS = {
    r"resign|\+\s*r$|中[盘盤押]|认输|認輸|投了|불계": Loss.RESIGNATION.value,
    r"time|\+\s*t$|[时時]|시간": Loss.TIME.value,
    r"forfeit|\+\s*f$|[弃棄][权權]|不[战戦戰]|反則|犯[规規]|기권|반칙": FORFEIT,
}


def winner_of(text: str) -> str | None:
    """Return "black", "white" or "draw" for a result such as `B+3.5`, or None if it says none of them."""
    return result_fields(text).get("result")


def agreed(claims: Iterable[str]) -> str | None:
    """Return as much of a result as several claims share, or None unless they all name the same winner."""
    claims = set(claims)
    winners = set(map(winner_of, claims))
    if len(winners) != 1 or None in winners:
        return None
    return claims.pop() if len(claims) == 1 else winners.pop()


def result_fields(text: str) -> dict[str, Any]:
    """Return the `result` that a text gives, with any `margin` or `termination`. It may give nothing."""
    text = text.lower()
    if text in _RESULTS:
        return {"result": _RESULTS[text], "termination": None}
    text = unicodedata.normalize("NFKC", text[:200]).rstrip(" .!。")
    if text[:2] in ("b+", "w+"):
        winner, how = _RESULTS[text[0]], text[2:].strip()
        points, termination = re.fullmatch(POINTS, how), _CODES.get(how[:1])
    elif found := _winner_in_words(text):
        winner, points = found, re.search(rf"(?:by |\+\s*|[^\x00-\x7f]\s*){POINTS}", text)
        termination = next((name for words, name in _TERMINATIONS.items() if re.search(words, text)), None)
    else:
        return {}
    if points and not termination:
        return {"result": winner, "margin": points_of(points) if winner == "black" else -points_of(points)}
    return {"result": winner, "termination": termination}


def points_of(found: re.Match[str]) -> float:
    """Return the number that `POINTS` has found, such as `6.5` or `6目半`."""
    return float(found[1].replace(",", ".")) + (0.5 if found[2] else 0)


def _winner_in_words(text: str) -> str | None:
    """Each colour is judged by the words up to the next colour, and the verdicts must agree."""
    colours = [] if _NO_VERDICT.search(text) else list(_COLOUR.finditer(text))
    winners = set()
    for colour in colours:
        clause = _COLOUR.split(text[colour.end() :])[0]
        won = next((won for words, won in _VERDICTS if re.search(words, clause)), None)
        if won is not None:
            winners.add("black" if won == bool(colour[1]) else "white")
    return winners.pop() if len(winners) == 1 else None
