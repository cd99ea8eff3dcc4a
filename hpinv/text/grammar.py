"""The syntax of laws and expressions: text to a tree."""

from __future__ import annotations

import re
from typing import NamedTuple, NoReturn

from ..numerics.errors import InputError

MAX_LENGTH = 1_000_000
MAX_NESTING = 40

_TOKEN = re.compile(
    r"""\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    |(?P<name>[^\W\d_]\w*)
    |(?P<string>'[^'\\]*'|"[^"\\]*")
    |(?P<mark>\*\*|<=|>=|==|!=|[-+*/^()\[\]{},:=<>.&|~])
    |(?P<end>\Z))""",
    re.VERBOSE,
)
_LOOKALIKES = str.maketrans({"−": "-", "×": "*", "·": "*", "‘": "'", "’": "'", "“": '"', "”": '"'})
# Loosest first. Unlike in Python, `u > 1 & u < 2` needs no parentheses.
_LEVELS = (
    ("or", ("|",)),
    ("and", ("&",)),
    ("compare", ("<", "<=", ">", ">=", "==", "!=")),
    ("sum", ("+", "-")),
    ("product", ("*", "/")),
)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


class Node(NamedTuple):
    """`marks` holds the operators between the children of a chain, or the keywords of a call's arguments."""

    kind: str
    text: str = ""
    children: tuple[Node, ...] = ()
    marks: tuple[str, ...] = ()


class _Token(NamedTuple):
    kind: str
    text: str
    place: int


def read(text: str) -> Node:
    if len(text) > MAX_LENGTH:
        raise InputError(f"the text has {len(text)} characters; the limit is {MAX_LENGTH}")
    if not text.strip():
        raise InputError("the text is empty")
    return _Reader(text.translate(_LOOKALIKES)).whole()


class _Reader:
    def __init__(self, text: str) -> None:
        self._text, self._index, self._depth = text, 0, 0
        self._tokens: list[_Token] = []
        place = 0
        while not self._tokens or self._tokens[-1].kind != "end":
            match = _TOKEN.match(text, place)
            if not match or not match.lastgroup:
                place = len(text) - len(text[place:].lstrip())
                self._fail(f"{text[place]!r} is not allowed here", place)
            self._tokens.append(_Token(match.lastgroup, match[match.lastgroup], match.start(match.lastgroup)))
            place = match.end()

    def whole(self) -> Node:
        node = self._chain()
        self._expect("")
        return node

    def _fail(self, reason: str, place: int) -> NoReturn:
        start = max(0, place - 30)
        excerpt = "..." * (start > 0) + self._text[start : place + 30] + "..." * (place + 30 < len(self._text))
        raise InputError(f"{reason}, at character {place + 1} of {excerpt!r}")

    def _take(self, *marks: str) -> str:
        token = self._tokens[self._index]
        if token.kind == "mark" and token.text in marks:
            self._index += 1
            return token.text
        return ""

    def _expect(self, mark: str) -> None:
        token = self._tokens[self._index]
        if self._take(mark) if mark else token.kind == "end":
            return
        if token.kind in ("name", "number") or token.text == "(":
            self._fail(
                f"an operator is missing before {token.text[:20]!r}; write a product with *, as in 2*u", token.place
            )
        if token.kind == "end":
            self._fail(f"a closing {mark!r} is missing" if mark != ":" else "a ':' is missing", token.place)
        self._fail(f"{token.text[:20]!r} was not expected" + (f" before {mark!r}" if mark else ""), token.place)

    def _chain(self, level: int = 0) -> Node:
        if level == len(_LEVELS):
            return self._unary()
        kind, operators = _LEVELS[level]
        children, marks = [self._chain(level + 1)], []
        while mark := self._take(*operators):
            marks.append(mark)
            children.append(self._chain(level + 1))
        return Node(kind, "", tuple(children), tuple(marks)) if marks else children[0]

    def _unary(self) -> Node:
        self._depth += 1
        if self._depth > MAX_NESTING:
            self._fail(f"the text is nested more than {MAX_NESTING} deep", self._tokens[self._index].place)
        if mark := self._take("-", "+", "~"):
            node = Node("unary", mark, (self._unary(),))
        else:
            node = self._postfix()
            if self._take("^", "**"):
                node = Node("power", "", (node, self._unary()))
        self._depth -= 1
        return node

    def _postfix(self) -> Node:
        node = self._atom()
        for _ in range(MAX_NESTING):
            if node.kind in ("name", "attribute") and self._take("("):
                children, marks = self._items(")", keywords=True)
                node = Node("call", "", (node, *children), marks)
            elif self._take("."):
                token = self._tokens[self._index]
                if token.kind != "name":
                    self._fail("a name must follow the dot", token.place)
                self._index += 1
                node = Node("attribute", token.text, (node,))
            else:
                return node
        self._fail(f"the text is nested more than {MAX_NESTING} deep", self._tokens[self._index].place)

    def _atom(self) -> Node:
        token = self._tokens[self._index]
        if token.kind in ("number", "name", "string"):
            self._index += 1
            return Node(token.kind, token.text)
        opener = self._take(*_CLOSERS)
        if not opener:
            self._fail(
                "the text ends too early" if token.kind == "end" else f"{token.text!r} was not expected", token.place
            )
        children, _ = self._items(_CLOSERS[opener], pairs=opener == "{")
        if opener == "(" and len(children) == 1 and self._tokens[self._index - 2].text != ",":
            return Node("group", "", children)
        return Node("dict" if opener == "{" else "list", "", children)

    def _items(
        self, closer: str, keywords: bool = False, pairs: bool = False
    ) -> tuple[tuple[Node, ...], tuple[str, ...]]:
        children: list[Node] = []
        marks: list[str] = []
        while not self._take(closer):
            token, keyword = self._tokens[self._index], ""
            if keywords and token.kind == "name" and self._tokens[self._index + 1].text == "=":
                keyword, self._index = token.text, self._index + 2
                if keyword in marks:
                    self._fail(f"{keyword} is given twice", token.place)
            elif marks and marks[-1]:
                self._fail("an argument without a name follows one with a name", token.place)
            marks.append(keyword)
            children.append(self._chain())
            if pairs:
                self._expect(":")
                children.append(self._chain())
            if not self._take(","):
                self._expect(closer)
                break
        return tuple(children), tuple(marks)
