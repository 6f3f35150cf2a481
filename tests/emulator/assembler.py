"""Turns a PTX kernel into the instructions of machine/."""

import re

import numpy as np

from emulator.flow import GOTO, in_meeting_order
from emulator.library import INSTRUCTION, SPACE_SHIFT, Fault, Kind, Space, machine
from emulator.ptx import literal, split_operands

# Register 0 is never written. Special in machine.cpp has the same order.
SPECIAL = [
    "none",
    *(f"%{name}.{axis}" for name in ("tid", "ctaid", "ntid", "nctaid") for axis in "xyz"),
    "%laneid",
]
# Qualifiers that change nothing when one thread runs at a time and every result is exact.
_IGNORED = re.compile(r"\.(rn|approx|full|sync|aligned|uni|nc|volatile|ca|cg|cs|relaxed|gpu|cta)\b")
_UNSIGNED_COMPARISONS = {"lo": "lt", "ls": "le", "hi": "gt", "hs": "ge"}
_UNTYPED = ("mov", "selp", "and", "or", "xor")
_SPACES = {space.name.lower(): space for space in Space}
_MOST_CONSTANTS = 2**20


class Kernel:
    """`addresses` has the module's variables in global and constant memory."""

    def __init__(self, module, name, addresses):
        self.name, self._entry = name, module.entry(name)
        self.most_threads = self._entry.most_threads
        self._symbols = dict(addresses, WARP_SZ=32)
        self.parameters, self.parameter_bytes = self._lay_out(self._entry.parameters)
        variables = self._entry.variables + module.variables
        self.shared_bytes = self._lay_out([v for v in variables if v.space == "shared"])[1]
        self.local_bytes = self._lay_out([v for v in variables if v.space == "local"])[1]

        self._constants = [0] * len(SPECIAL)
        self._places = {name: place for place, name in enumerate(SPECIAL)}
        self._register_count = 0
        self._rows, self.statements, labels = [], [], {}
        body = in_meeting_order(self._entry.body)
        for item, following in zip(body, [*body[1:], None], strict=True):
            if isinstance(item, str):
                labels[item] = len(self._rows)
            elif (item.opcode, item.operands) != (GOTO, [following]):
                self._statement = item
                self._is_counted = item.opcode != GOTO
                self._assemble(item.opcode, list(item.operands))
        self._finish(labels)

    def _lay_out(self, variables):
        """Dynamic shared memory starts where the rest ends."""
        end, places = 0, []
        for variable in sorted(variables, key=lambda v: v.size is None):
            end += -end % variable.alignment
            self._symbols[variable.name] = end
            places.append((end, variable.size))
            end += variable.size or 0
        return places, end

    def _finish(self, labels):
        """Registers were numbered from _MOST_CONSTANTS, and now follow the constants."""
        rows = [(run, labels.get(offset, offset), *rest) for run, offset, *rest in self._rows]
        self.code = np.array(rows, INSTRUCTION)
        for field in ("operands", "guard", "members"):
            places = self.code[field]
            places[places >= _MOST_CONSTANTS] -= _MOST_CONSTANTS - len(self._constants)
        self.constants = np.repeat(np.array(self._constants, np.uint32)[:, None], 32, axis=1)
        # One more, as a 32-bit register may be read as the low half of a wide one.
        self.register_count = len(self._constants) + self._register_count + 1
        is_float64 = [bool(re.match(r"(?!ld|st|mov|selp).*f64", s.opcode)) for s in self.statements]
        self.float64_weights = self.code["weight"] * is_float64

    def _bits(self, name):
        bits = self._entry.register_bits
        return (
            64 if name in ("wide", "_") else bits.get(name) or bits.get(name.rstrip("0123456789"))
        )

    def _place(self, operand):
        """The register that holds an operand. "_" and "wide" are the assembler's own."""
        if operand in self._places:
            return self._places[operand]
        if isinstance(operand, str) and operand.startswith("!"):
            self._emit("not.pred", "_", operand[1:], is_counted=False)
            return self._place("_")
        value = (
            operand if isinstance(operand, int) else self._symbols.get(operand, literal(operand))
        )
        if value is not None:
            self._places[operand] = len(self._constants)
            self._constants += [value % 2**32, value % 2**64 >> 32]
        elif bits := self._bits(operand):
            self._places[operand] = _MOST_CONSTANTS + self._register_count
            self._register_count += bits // 32
        else:
            raise Fault(f"{self.name}: unknown operand {operand} in {self._statement}")
        return self._places[operand]

    def _emit(self, opcode, *operands, is_counted=True, kind=Kind.PLAIN, offset=0, **fields):
        """Of the instructions that one statement becomes, one is counted."""
        run = 0
        if kind <= Kind.COLLECTIVE and not (run := machine().find_handler(opcode.encode())):
            raise Fault(f"{self.name}: unknown opcode in {self._statement}")
        places = [self._place(operand) for operand in operands]
        guard = self._statement.guard or "none"
        self._rows.append(
            (
                *(run, offset, places + [0] * (6 - len(places))),
                *(self._place(guard.lstrip("!")), guard.startswith("!")),
                *(kind, self._place(fields.get("members", "none"))),
                *(fields.get("space", 0), fields.get("elements", 1)),
                is_counted and self._is_counted,
            )
        )
        self.statements.append(self._statement)
        self._is_counted &= not is_counted

    def _assemble(self, opcode, operands):
        parts = re.sub(r"\.b(?=\d)", ".u", _IGNORED.sub("", opcode)).split(".")
        name = parts[0]
        if name in ("bra", GOTO):
            self._emit(name, kind=Kind.BRANCH, offset=operands[0])
        elif name in ("ret", "exit"):
            self._emit(name, kind=Kind.LEAVE)
        elif name in ("ld", "st", "atom", "red"):
            self._access(parts, operands)
        elif name in ("shfl", "vote", "match") or parts == ["bar", "warp"]:
            *operands, members = operands
            if name == "shfl":
                operands[:1] = [*operands[0].split("|"), "_"][:2]
            self._emit(".".join(parts), *operands, kind=Kind.COLLECTIVE, members=members)
        elif name in ("bar", "barrier"):
            self._barrier(parts, operands)
        elif name == "cvta":
            space = _SPACES[parts[-2]]
            start = 0 if space in (Space.GLOBAL, Space.CONST) else space << SPACE_SHIFT
            self._emit("sub.u64" if "to" in parts else "add.u64", *operands, start)
        elif name == "cvt":
            self._convert(parts, *operands)
        elif name == "mov" and "{" in "".join(operands):
            self._regroup(int(parts[-1][1:]), *operands)
        else:
            if name in _UNTYPED and parts[-1] != "pred":
                parts[-1] = "u" + parts[-1][1:]
            elif name in _UNTYPED:
                parts[-1] = "u32"
                operands = [int(bool(literal(o))) if literal(o) else o for o in operands]
            elif name == "setp":
                parts[1] = _UNSIGNED_COMPARISONS.get(parts[1], parts[1])
            self._emit(".".join(parts), *operands)

    def _barrier(self, parts, operands):
        """The machine's barrier counts the threads whose predicate is true."""
        if parts[1:] == [] and operands == ["0"]:
            self._emit("", "_", kind=Kind.BARRIER)
        elif parts[1:] in (["red", "popc", "u32"], ["red", "or", "pred"]) and len(operands) == 3:
            self._emit("", operands[0], operands[2], kind=Kind.BARRIER)
            if "or" in parts:
                self._emit("setp.ne.u32", operands[0], operands[0], 0)
        else:
            self._emit(".".join(parts))
        if self._statement.guard:
            raise Fault(f"{self.name}: a guarded barrier")

    def _access(self, parts, operands):
        name, kind = parts[0], parts[-1]
        space = next((_SPACES[part] for part in parts if part in _SPACES), Space.GENERIC)
        if name == "red":
            name, operands = "atom", ["_", *operands]
        address = operands.pop(0 if name == "st" else 1)
        base, _, offset = address.strip("[]").partition("+")
        values = split_operands(operands[0].strip("{}")) + operands[1:]
        rest = [part for part in parts[1:] if part not in (*_SPACES, "v2", "v4")]
        fields = {"space": space, "elements": 1 if name == "atom" else len(values)}
        self._emit(".".join([name, *rest]), base, *values, offset=int(offset or "0", 0), **fields)
        for value in values if name == "ld" else ():
            self._extend(value, kind)

    def _extend(self, register, kind):
        """A register may be wider than the type that is put in it."""
        if self._bits(register) == 64 and not kind.endswith("64"):
            self._emit(f"cvt.u64.{'s' if kind[0] == 's' else 'u'}32", register, register)

    def _convert(self, parts, target, source):
        *modifiers, to, origin = parts[1:]
        if "ftz" in modifiers and origin == "f32":
            self._emit("flush.f32", "wide", source)
            source = "wide"
        for rounding in set(modifiers) - {"ftz"}:
            self._emit(f"round.{rounding}.{origin}", "wide", source)
            source = "wide"
        self._emit(f"cvt.{to}.{origin}", target, source)
        if "ftz" in modifiers and to == "f32":
            self._emit("flush.f32", target, target)
        self._extend(target, to)

    def _regroup(self, bits, target, source):
        """A move that joins or splits registers."""
        is_joining = source.startswith("{")
        pieces = split_operands((source if is_joining else target).strip("{}"))
        size = bits // len(pieces)
        for index, piece in enumerate(pieces):
            if is_joining:
                self._emit(f"bfi.u{bits}", "wide", piece, "wide", index * size, size)
            else:
                self._emit(f"bfe.u{bits}", "_", source, index * size, size)
                self._emit("mov.u32", piece, "_")
        if is_joining:
            self._emit(f"mov.u{bits}", target, "wide")
