"""What to write for the words that people guess.

A guess is a regular expression on the words round a syntax error. There `^` stands before the word that does not
fit, `N` for a name in quotes and `0` for a number, and each word has a space on both sides. The first that fits wins.
"""

from __future__ import annotations

import re

from tcon.language.tokens import Token

ABSENT = "write an absence as: followed by no 'b' for 5 sec, or between steps: by 'b' without 'c' in between"

_GAP = "bound the gap before a step, as in: followed within 5 sec by 'b', or: followed after [2 sec, 5 sec] by 'b'"
_EXCEPT = "write: 'a' except while 'b'; for all times but those, write: the recording except while 'b'"
_STATE = "write a state as: An event is a 'lit' from 'on' until 'off'"
_KEYS = "put keys after the name of the rule, as in: A sequence is a 'jam' for each 'machine' if ..."
_QUORUM = "write: at least 2 of ('a', 'b', 'c')"
_BURST = "write: at least 11 'alarm' within 10 min, or: the count of 'ping' over the past 1 min is below 3"
_COUNT = "write: the count of 'ping' over the past 1 min is below 3"
_EARLIER = "write: with the same 'user', or: with 'price' below that of the step before, or: that of step 1"
_RANGE = "write a range as: 'x' in [3, 5]"
_UNHERALDED = "for an 'a' with no 'b' just before it, write: 'a' except while the 5 sec after 'b'"

_NAME = r"(N|\)|\]|recording)"
_OPENING = r"(if|or|by|from|until|while|simultaneous|\()"
_NUMBER = r"(0|one|two|three)"

_ALWAYS = {
    r"\A a \^ (state|fluent) ": _STATE,
    r"\A the recording .*\^": "write: The recording runs from 0 sec to 8 hours; or: starts at; or: ends at",
    r"\^ (per|partition|partitioned|grouped|group|keyed) (?!0)": _KEYS,
    r"\^ for (each|every|all) | for \^ (every|all) ": _KEYS,
    r" (N|is) \^ (greater|more|less|fewer|higher|lower|exceeds|under|over 0) (?!N)(?!than 0 N)": (
        "compare with: above, below, at least, at most, = or other than"
    ),
    r" (=|than|is) \^ (true|false) ": "true and false are read as 1 and 0; write the number",
    r" N in \^ \( ": "for one of several values, repeat the name: 'a' with 'x' = 1 or 'a' with 'x' = 2",
}
_IN_PRIMITIVES = {
    r"\^ between ": _RANGE,
    r" (N|0|\]) \^ or ": "conditions are joined by 'and'; write two primitive patterns, and an event of either",
    r" (N|0|\]) \^ for ": "a duration belongs in an event, as in: An event is a 'long' [at least 5 sec] if 'a'",
}
_IN_SEQUENCES = {
    r" next by \^ not? |\^ not followed next ": "write: followed next by anything but 'b'",
    r"\^ (immediately|directly|strictly|consecutive|consecutively|next) ": (
        "for the very next row, write: followed next by 'b', or: repeated 3 times in a row"
    ),
    r"\^ (eventually|later|sometime) ": "for a gap of any length, write: followed after [any time] by 'b'",
    r" (followed|by) \^ optional(ly)? ": "write an optional step as: optionally followed by 'b'",
    r" if \^ optional ": "write an optional first step as: if optionally 'a' followed by 'b'",
    r" by \^ \[ ": _GAP,
    r" if \^ no ": _UNHERALDED,
    r" with \^ no | by no .*\^ (within|until|before) | by no N \^ followed | by \^ not ": ABSENT,
    r"\^ unless ": f"{ABSENT}; for a state, 'a' except while 'b'",
    rf"\^ (not|never) followed | {_NAME} \^ (not|never) (?!preceded)": ABSENT,
    r" times \^ within ": "write: at least 3 'a' within 1 min; or bound the whole, as in: 'name' [at most 1 min] if",
    r" (repeated|times) \^ until ": "write: 'a' repeated, [any time] apart followed next by 'b'",
    r" (repeated|times|apart|row) \^ with the (sum|total|mean|average) ": (
        "no condition sums over steps; for a window, write: the sum of 'x' of 'a' over the past 1 min is above 3"
    ),
    r" (repeated|times|apart|row) \^ (with|that) ": "put the filters of a step before 'repeated'",
    r" N and N (\^ within|in \^ any) ": (
        "for any order, write an event: if at least 2 of ('a' prolonged by 5 sec, 'b' prolonged by 5 sec)"
    ),
    r" (N|\)|\]|0) \^ within ": _GAP,
    r"\^ then ": "write 'followed by' between steps",
    r" \( N \^ followed ": "to group steps, define them as a sequence of their own, and name it here",
    rf" {_NAME} \^ 0 times ": "repeat a step as in: 'b' repeated 3 times",
}
_OF_STATES = {
    r" until .*(\^ (for|after|within)|or \^ 0) ": (
        "to limit a state 'lit', write a second event: if 'lit' except while 'lit' once it has held for 5 min"
    ),
    r" from (?!.* until ).*\^ for ": "for a fixed time, write: if the 5 min after 'on'",
    r"\A a (sequence|temporal) .*\^ from N ": _STATE,
    r"\^ (initially|at first) | from the start \^ ": (
        "for a state that is on at first, write: from the start of the recording or 'on' until 'off'"
    ),
    r"\^ (until|since|initiated|terminated) | from .*\^ (to|till) |\^ between N and N ": _STATE,
}
_OF_COUNTS = {
    r" the \^ (max|maximum|highest|min|minimum|lowest) ": (
        "count the rows beyond the limit, as in: the count of ('a' with 'x' above 9) over the past 1 hour is above 0"
    ),
    r"\^ (distinct|unique|different N (of|over|within)) ": (
        "to count values, write an event 'seen' for each 'port' if the 1 min after 'a', "
        "and then: the count of 'seen' is at least 3"
    ),
    r" the \^ (last|past) 0 N ": "a window is a time, not a number of rows, as in: 'a' over the past 1 min",
    r" the \^ (times|duration|share|fraction|percentage) ": (
        "the nearest is to sum whole intervals: the sum of 'duration' of 'a' over the past 1 hour is above 600"
    ),
    r" of \( .*\) \^ within ": "to let them lie apart, write: at least 2 of ('a' prolonged by 5 sec, ...)",
    rf"\^ (exactly|most) {_NUMBER} of ": "write: at least 2 of (...) except while at least 3 of (...)",
    r"\^ (all|both) of ": "for things that hold together, write: 'a' while 'b' while 'c'",
    rf" {_OPENING} \^ (any )?{_NUMBER} (out )?of | at least 0 (\^ out |of \^)": _QUORUM,
    rf" {_OPENING} \^ no N (for|within|in|over) ": "write: the count of 'a' over the past 5 min is 0",
    rf" {_OPENING} (at )?\^ (0|most|exactly|(more|fewer|less) than) ": _BURST,
    r" at least 0 [^^]*\^ (in|per|times|\.|$)| N \^ (at least 0|0 times) ": _BURST,
    rf" {_OPENING} (the )?\^ (count|number) | the count [^^]*\^": _COUNT,
    rf" {_OPENING} (the )?\^ (sum|total|mean|average|moving|rolling) | the (sum|total|mean|average) [^^]*\^": (
        "write: the mean of 'amount' of 'payment' over the past 1 hour is above 100; or the sum, or the count"
    ),
}
_OF_NAMES = {
    r" with \^ the same ": _KEYS,
    r" 0 \^ (% )?(above|below|of) | step (before|0) \^ by ": (
        "write: with 'price' above 1.1 times that of step 1, or: above that of the step before plus 3"
    ),
    r"\^ (not|never) preceded ": _UNHERALDED,
    r"\^ preceded ": "write the steps in the order of time, with 'followed by' between them",
    r"\^ within 0 \w+ (of|after|before) ": "write: 'a' while the 5 sec after 'b', or: the 5 sec before 'b'",
    r" that \^ does | that is \^ not ": "deny a relation with 'no', as in: 'a' that overlaps no 'b'",
    r" that (is )?\w+ (by )?(no )?\^ (the|at|\() ": (
        "a relation takes a plain name; give these intervals a rule of their own, or use 'while' or 'except while'"
    ),
    rf" (and|{_OPENING}) \^ (not|no|neither) |\^ (but|unless|minus|excluding|outside) | except \^": _EXCEPT,
    r"\A a (event|temporal) .*\^ (not|without) (?!.* between )": _EXCEPT,
    rf" {_OPENING} (the )?\^ (start|end|onset|beginning|offset) | N \^ (starts|ends|begins) (?!N)": (
        "write: the start of 'a', or: the end of 'a'"
    ),
    r"\^ (same|different|previous|prev|last|preceding) | (that|the N) of [^^]{0,12}\^": _EARLIER,
    r" (same|different) N (as|from|than) \^": "name the step by its number, as in: with the same 'user' as step 1",
    r" (N|\)) of \^ N ": "in a rule for pairs, write: 'a' of the first, of the second, of either or of both",
    rf" {_NAME} \^ (when|whilst|simultaneous|together) ": "for things that hold together, write: 'a' while 'b'",
    r" is a N \^ while ": "begin the body of a rule with 'if', as in: if 'a' while 'b'",
    rf" {_NAME} \^ (before|after|during|inside|meets|overlaps|contains) ": (
        "a relation follows 'that', as in: 'a' that is during 'b', or: 'a' that overlaps no 'b'"
    ),
    rf" if .*{_NAME} \^ (lasting|lasts|holds|for|longer|shorter) ": (
        "bound a duration right after the name, as in: 'a' [at least 5 sec]; "
        "for the time from then on, write: 'a' once it has held for 5 sec"
    ),
    rf" {_NAME} \^ (where|whose|having|[<>]=?|=|above|below) | with N \^ is ": (
        "test an attribute as in: 'a' with 'drop' at least 3, and a signal in a primitive pattern"
    ),
    r" with .*N \^ between ": _RANGE,
}
_IN_RULES = (_OF_STATES, _OF_COUNTS, _OF_NAMES)
_BY_KIND = {
    "prim": (_IN_PRIMITIVES,),
    "sequ": (_IN_SEQUENCES, *_IN_RULES),
    "even": _IN_RULES,
    "temp": _IN_RULES,
}
_CONTEXT = 40
"""How many words before the error are looked at, besides those that open the statement."""


def advice(tokens: list[Token], at: int) -> str | None:
    """How the language says what was probably meant where the token `at` does not fit."""
    opening, before = tokens[: min(at, 6)], tokens[max(6, at - _CONTEXT) : at]
    said = f" {' '.join([*map(_word, opening + before), '^', *map(_word, tokens[at : at + 4])])} "
    tables = (_ALWAYS, *_BY_KIND.get(tokens[1].value[:4] if tokens[1:] else "", ()))
    return next((words for table in tables for guess, words in table.items() if re.search(guess, said)), None)


def _word(token: Token) -> str:
    return {"TEXT": "N", "NUMBER": "0", "STRAY": "?"}.get(token.type, token.value)
