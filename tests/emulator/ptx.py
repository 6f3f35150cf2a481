"""Reads the text of a PTX module."""

import re
from typing import NamedTuple

from emulator.library import Fault


class Variable(NamedTuple):
    space: str
    name: str
    alignment: int
    size: int | None  # None for dynamic shared memory
    initial: bytes


class Statement(NamedTuple):
    guard: str | None
    opcode: str
    operands: list[str]

    def __str__(self):
        return f"{self.opcode} {', '.join(self.operands)}"


class Entry(NamedTuple):
    parameters: list[Variable]
    most_threads: int
    variables: list[Variable]
    register_bits: dict[str, int]
    # A string is a label.
    body: list[Statement | str]


_VARIABLE = re.compile(
    r"\.(shared|local|param|global|const)\s+(?:\.align (\d+)\s+)?\.[a-z](\d+)\s+"
    r"(?:\.ptr[^,]*?\.align \d+\s+)?([\w$]+)(?:\[(\d*)\])?(?:\s*=\s*\{?([^;}]*))?"
)
_ENTRY = re.compile(r"\.entry ([\w$]+)\((.*?)\)([^{]*)\{(.*?)\n\}\n(?=\s*(?:\.(?!reg)|\Z))", re.S)
_TOKEN = re.compile(r"\s*([{}]|[\w$]+:(?!:)|[^;]+;)")


class Module:
    def __init__(self, text):
        text = re.sub(r"//[^\n]*", "", text.rstrip("\0")) + "\n"
        self._entries = {match[1]: match for match in _ENTRY.finditer(text)}
        self.architecture = int(re.search(r"\.target sm_(\d+)", text)[1])
        self.variables = [v for v in _variables(_ENTRY.sub("", text)) if v.space != "param"]

    def entry(self, name):
        if name not in self._entries:
            raise Fault(f"the module has no kernel {name}")
        _, parameters, directives, text = self._entries[name].groups()
        bound = re.search(r"\.maxntid (\d+)", directives)
        entry = Entry(_variables(parameters), int(bound[1]) if bound else 1024, [], {}, [])
        _read_body(entry, text)
        return entry


def _variables(text):
    found = []
    for space, alignment, bits, name, count, values in (
        m.groups() for m in _VARIABLE.finditer(text)
    ):
        each = int(bits) // 8
        numbers = [literal(value.strip()) for value in values.split(",")] if values else []
        initial = b"".join((number % 256**each).to_bytes(each, "little") for number in numbers)
        size = None if count == "" else each * int(count or 1)
        found.append(Variable(space, name, int(alignment or each), size, initial))
    return found


def _read_body(entry, text):
    """Registers that are declared between braces get names of their own."""
    scopes = [{}]
    for index, token in enumerate(_TOKEN.findall(text)):
        if token == "{":
            scopes.append(dict(scopes[-1]))
        elif token == "}":
            scopes.pop()
        elif token.endswith(":"):
            entry.body.append(token[:-1])
        elif declared := re.match(r"\.reg\s*\.(\w+)\s+(.*);", token, re.S):
            bits = 64 if declared[1].endswith("64") else 32
            for name in map(str.strip, declared[2].split(",")):
                if len(scopes) > 1:
                    name = scopes[-1].setdefault(name, f"{name}${index}")
                entry.register_bits[name.partition("<")[0]] = bits
        elif token.startswith("."):
            entry.variables.extend(_variables(token))
        else:
            if renamed := scopes[-1]:
                token = re.sub(r"(?<![\w.])%?\w+", lambda m, to=renamed: to.get(m[0], m[0]), token)
            guard, opcode, rest = re.match(r"(?:@(\S+)\s+)?([\w.:]+)(.*);", token, re.S).groups()
            entry.body.append(Statement(guard, opcode, split_operands(rest)))


def split_operands(text):
    parts = (part.strip() for part in re.findall(r"(?:\{[^}]*\}|[^,])+", text))
    return [part for part in parts if part]


def literal(text):
    """The bits of a number, or None."""
    if re.fullmatch(r"0[fd][0-9A-Fa-f]{8,16}", text):
        return int(text[2:], 16)
    return int(text.rstrip("U"), 0) if re.match(r"-?\d", text) else None
