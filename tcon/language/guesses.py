"""What to write for the words that people guess.

A guess is a regular expression on the words round a syntax error. There `^` stands before the word that does not
fit, `N` for a name in quotes and `0` for a number, and each word has a space on both sides.
"""

from __future__ import annotations

import re

from tcon.language.tokens import Token

ABSENT = "write an absence as: followed by no 'b' for 5 sec, or between steps: by 'b' without 'c' in between"

_GAP = "bound the gap before a step, as in: followed after [0 sec, 5 sec] by 'b'"
_EXCEPT = "write: 'a' except while 'b'; for all times but those, write: the recording except while 'b'"
_STATE = "write a state as: An event is a 'lit' from 'on' until 'off'"
_AT_FIRST = "for a state that is on at first, write: from the start of the recording or 'on' until 'off'"
_KEYS = "put keys after the name of the rule, as in: A sequence is a 'jam' for each 'machine' if ..."
_DEADLINE = (
    "to limit a state 'lit', write a second event: if 'lit' except while 'lit' once it has held for 5 min"
)
_EXTREME = "count the rows beyond the limit, as in: the count of ('a' with 'x' above 9) over the past 1 hour is above 0"
_SCALED = "write: with 'price' above 1.1 times that of step 1, or: above that of the step before plus 3"
_QUORUM = "write: at least 2 of ('a', 'b', 'c')"
_BURST = "write: at least 11 'alarm' within 10 min, or: the count of 'ping' over the past 1 min is below 3"
_TALLY = (
    "write: the mean of 'amount' of 'payment' over the past 1 hour is above 100; or the sum, or the count"
)
_EARLIER = "write: with the same 'user', or: with 'price' below that of the step before, or: that of step 1"
_NEXT = "for the very next row, write: followed next by 'b', or: repeated 3 times in a row"
_EDGE = "write: the start of 'a', or: the end of 'a'"
_LASTING = (
    "bound a duration right after the name, as in: 'a' [at least 5 sec]; "
    "for the time from then on, write: 'a' once it has held for 5 sec"
)

_NAME = r"(N|\)|\]|recording)"
_OPENING = r"(if|or|by|from|until|while|simultaneous|\()"
_ALWAYS = [
    (r"\A a \^ (state|fluent) ", _STATE),
    (r"\A the recording .*\^", "write: The recording runs from 0 sec to 8 hours; or: starts at; or: ends at"),
    (
        r"\^ (per|partition|partitioned|grouped|group|keyed) |\^ for (each|every|all) | for \^ (every|all) ",
        _KEYS,
    ),
]
_IN_PRIMITIVES = [
    (r"\^ between ", "write a range as: 'x' in [3, 5]"),
    (
        r" (N|0|\]) \^ or ",
        "conditions are joined by 'and'; write two primitive patterns, and an event of either",
    ),
    (
        r" (N|0|\]) \^ for ",
        "a duration belongs in an event, as in: An event is a 'long' [at least 5 sec] if 'a'",
    ),
]
_IN_SEQUENCES = [
    (r" next by \^ not? |\^ not followed next ", "write: followed next by anything but 'b'"),
    (r"\^ (immediately|directly|strictly|consecutive|consecutively|next) ", _NEXT),
    (r" (followed|by) \^ optional(ly)? ", "write an optional step as: optionally followed by 'b'"),
    (r" if \^ optional ", "write an optional first step as: if optionally 'a' followed by 'b'"),
    (r" by \^ \[ ", _GAP),
    (r" with \^ no | by no .*\^ within | by \^ not |\^ (not|never) followed ", ABSENT),
    (r"\^ unless ", f"{ABSENT}; for a state, 'a' except while 'b'"),
    (rf" {_NAME} \^ (not|never) ", ABSENT),
    (r" (N|\)|\]|0|times) \^ within ", _GAP),
    (r"\^ then ", "write 'followed by' between steps"),
    (r"\^ preceded ", "write the steps in the order of time, with 'followed by' between them"),
    (rf" {_NAME} \^ 0 times ", "repeat a step as in: 'b' repeated 3 times"),
]
_IN_RULES = [
    (r" until .*\^ (for|after|within) ", _DEADLINE),
    (r" from (?!.* until ).*\^ for ", "for a fixed time, write: if the 5 min after 'on'"),
    (r"\A a (sequence|temporal) .*\^ from N ", _STATE),
    (r" with \^ the same ", _KEYS),
    (r" the \^ (max|maximum|highest|min|minimum|lowest) ", _EXTREME),
    (r" of \( .*\) \^ within ", "to let them lie apart, write: at least 2 of ('a' prolonged by 5 sec, ...)"),
    (r" 0 \^ % (above|below) | step (before|0) \^ by ", _SCALED),
    (r"\^ (initially|at first) ", _AT_FIRST),
    (r"\^ (until|since|initiated|terminated) | from .*\^ (to|till) | if \^ between ", _STATE),
    (r" that \^ does | that is \^ not ", "deny a relation with 'no', as in: 'a' that overlaps no 'b'"),
    (rf" (and|{_OPENING}) \^ (not|no|neither) |\^ (but|unless|minus|excluding|outside) | except \^", _EXCEPT),
    (r"\A a (event|temporal) .*\^ (not|without) (?!.* between )", _EXCEPT),
    (rf" {_OPENING} (at )?\^ (exactly |any |most )?(0|one|two|three|both|all) (out )?of ", _QUORUM),
    (r" at least 0 (\^ out |of \^)", _QUORUM),
    (
        rf" {_OPENING} (at )?\^ (0|most|exactly|(more|fewer|less) than) | at least 0 [^^]*\^ (in|per|times|\.|$)",
        _BURST,
    ),
    (rf" {_OPENING} (the )?\^ (count|number|sum|total|mean|average|moving|rolling) ", _TALLY),
    (r" the (count|sum|total|mean|average) [^^]*\^", _TALLY),
    (rf" {_OPENING} (the )?\^ (start|end|onset|beginning|offset) | N \^ (starts|ends|begins) (?!N)", _EDGE),
    (r"\^ (same|different|previous|prev|last|preceding) | (that|the N) of [^^]{0,12}\^", _EARLIER),
    (
        r" (N|\)) of \^ N ",
        "in a rule for pairs, write: 'a' of the first, of the second, of either or of both",
    ),
    (
        rf" {_NAME} \^ (when|whilst|simultaneous|together) ",
        "for things that hold together, write: 'a' while 'b'",
    ),
    (r" is a N \^ while ", "begin the body of a rule with 'if', as in: if 'a' while 'b'"),
    (
        rf" {_NAME} \^ (before|after|during|inside|meets|overlaps|contains) ",
        "a relation follows 'that', as in: 'a' that is during 'b', or: 'a' that overlaps no 'b'",
    ),
    (rf" if .*{_NAME} \^ (lasting|lasts|holds|for|longer|shorter) ", _LASTING),
    (
        rf" {_NAME} \^ (where|whose|having|[<>]=?|=|above|below) ",
        "test an attribute as in: 'a' with 'drop' at least 3, and a signal in a primitive pattern",
    ),
    (r" with .*N \^ between ", "write a range as: 'x' in [3, 5]"),
]
_BY_KIND = {
    "prim": _IN_PRIMITIVES,
    "sequ": _IN_SEQUENCES + _IN_RULES,
    "even": _IN_RULES,
    "temp": _IN_RULES,
}
_CONTEXT = 40
"""How many words before the error are looked at, besides those that open the statement."""


def advice(tokens: list[Token], at: int) -> str | None:
    """How the language says what was probably meant where the token `at` does not fit."""
    opening, before = tokens[: min(at, 6)], tokens[max(6, at - _CONTEXT) : at]
    said = f" {' '.join([*map(_word, opening + before), '^', *map(_word, tokens[at : at + 4])])} "
    guesses = _ALWAYS + _BY_KIND.get(tokens[1].value[:4] if tokens[1:] else "", [])
    return next((words for guess, words in guesses if re.search(guess, said)), None)


def _word(token: Token) -> str:
    return {"TEXT": "N", "NUMBER": "0", "STRAY": "?"}.get(token.type, token.value)
