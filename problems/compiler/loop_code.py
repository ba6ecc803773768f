"""The function that runs a part's tables, as LLVM IR. `loops.py` describes the tables."""

from collections.abc import Mapping

from .instructions import ATTRIBUTES, Instructions, Value
from .loops import Copy, Elementwise, Loop, Tiled
from .plan import AREAS, SCALAR


class PartRunner:
    """`run_part(table, position, the current row of each area)`"""

    def __init__(self, code: Instructions) -> None:
        self.code = code

    def write(self, numbers: Mapping[Loop, int]) -> None:
        code, pointers = self.code, ", ".join(f"ptr noalias %{area}" for area in AREAS)
        code.lines += [f"define internal void @run_part(ptr noalias %table, i64 %position, {pointers}) {ATTRIBUTES} {{"]
        code.lines += ["entry:", "%first = getelementptr i32, ptr %table, i64 %position", "br label %dispatch"]
        returns = "".join(f", [%end{number}, %done{number}]" for number in numbers.values())
        code.lines += ["dispatch:", f"%batch = phi ptr [%first, %entry]{returns}"]
        cases = " ".join(f"i64 {number}, label %loop{number}" for number in numbers.values())
        code.lines.append(f"switch i64 {self._read('%batch', 0)}, label %exit [{cases}]")
        for loop, number in numbers.items():
            code.lines.append(f"loop{number}:")
            count, entries, size = self._read("%batch", 1), self._after("%batch", 2), _entry_size(loop)
            code.lines.append(f"%end{number} = getelementptr [{size} x i32], ptr {entries}, i64 {count}")
            with code.walk(f"entries{number}", entries, f"%end{number}", size) as entry:
                match loop:
                    case Elementwise():
                        self._elementwise(loop, entry)
                    case Copy():
                        self._copy(loop, entry)
                    case Tiled():
                        self._tile(loop, entry, f"tile{number}")
            code.lines += [f"br label %done{number}", f"done{number}:", "br label %dispatch"]
        code.lines += ["exit:", "ret void", "}"]

    def _after(self, pointer: str, count: int | str) -> str:
        return self.code.assign(f"getelementptr i32, ptr {pointer}, i64 {count}")

    def _read(self, pointer: str, position: int) -> str:
        word = self.code.assign(f"load i32, ptr {self._after(pointer, position)}, align 4")
        return self.code.assign(f"zext i32 {word} to i64")

    def _value(self, entry: str, position: int) -> str:
        """The address of the value that an entry names."""
        return self.code.assign(f"getelementptr i8, ptr %work, i64 {self._read(entry, position)}")

    def _elementwise(self, loop: Elementwise, entry: str) -> None:
        code = self.code
        arguments = [Value(code.load(self._value(entry, 1 + i))) for i in range(loop.arity)]
        code.store(code.number(code.operation(loop.operation, arguments)), self._value(entry, 0))

    def _copy(self, loop: Copy, entry: str) -> None:
        code, scalar = self.code, loop.area in SCALAR
        slot = f"[{1 if scalar else code.width} x double]"
        inside = self._value(entry, 0)
        outside = code.assign(f"getelementptr {slot}, ptr %{loop.area}, i64 {self._read(entry, 1)}")
        source, target = (outside, inside) if loop.inward else (inside, outside)
        code.store(code.load(source, scalar=scalar), target)

    def _tile(self, shape: Tiled, entry: str, label: str) -> None:
        code, size = self.code, shape.rows * shape.columns

        def start(i: int) -> str:
            return code.load(self._value(entry, 3 + size + i))

        # Adding to −0 changes no number.
        sums = [start(i) if shape.starts and not shape.subtracts else code.splat(-0.0) for i in range(size)]
        rows, columns = (self._after("%table", self._read(entry, i)) for i in (1, 2))
        sums = self._with_terms(shape, sums, rows, columns, shape.leading)
        if shape.per_turn:
            panels = [
                self._after(rows, shape.leading * shape.rows),
                self._after(columns, shape.leading * shape.columns),
            ]
            sums = self._with_turns(shape, sums, panels, self._read(entry, 0), label)
        for i, total in enumerate(sums):
            result = code.operation("sub", [Value(start(i)), Value(total)]).name if shape.subtracts else total
            code.store(result, self._value(entry, 3 + i))

    def _with_turns(self, shape: Tiled, starts: list[str], panels: list[str], turns: str, label: str) -> list[str]:
        code, totals = self.code, [f"%{label}.sum{i}" for i in range(len(starts))]
        with code.count(label, turns) as turn:
            sums = [
                code.assign(f"phi {code.vector} [{start}, %{label}.before], [{total}, %{label}.next]")
                for start, total in zip(starts, totals, strict=True)
            ]
            rows, columns = (
                code.assign(f"getelementptr [{count * shape.per_turn} x i32], ptr {panel}, i64 {turn}")
                for count, panel in zip((shape.rows, shape.columns), panels, strict=True)
            )
            for total, value in zip(totals, self._with_terms(shape, sums, rows, columns, shape.per_turn), strict=True):
                code.lines.append(f"{total} = bitcast {code.vector} {value} to {code.vector}")
        return totals

    def _with_terms(self, shape: Tiled, sums: list[str], rows: str, columns: str, terms: int) -> list[str]:
        code, sums = self.code, list(sums)
        for term in range(terms):
            right = [code.load(self._value(columns, term * shape.columns + j)) for j in range(shape.columns)]
            for i in range(shape.rows):
                left = code.load(self._value(rows, term * shape.rows + i))
                for position, factor in enumerate(right, i * shape.columns):
                    sums[position] = code.operation("dot", [*map(Value, (sums[position], left, factor))]).name
        return sums


def _entry_size(loop: Loop) -> int:
    match loop:
        case Elementwise():
            return 1 + loop.arity
        case Copy():
            return 2
        case Tiled():
            return 3 + (1 + loop.starts) * loop.rows * loop.columns
