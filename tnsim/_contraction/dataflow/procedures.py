"""Turn a recorded formula into code for the interpreter: for its value, and for its adjoint.

The adjoint of a product is two more products, and that of a transform is the same transform. So
the adjoint code is ordinary code. It computes the formula again, and then goes back through it.

All buffers lie in one array, the *scratch*. Those in its last part share their room::

    | arguments | seed | constants | result | adjoints of the arguments | the other buffers |

The *seed* is the adjoint of the result. It and the arguments' adjoints are in adjoint code only.
"""

import copy
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from tnsim._contraction.dataflow.interpreter import Bytecode, Opcode
from tnsim._contraction.dataflow.tracing import (
    AddProduct,
    Instruction,
    Label,
    Labelled,
    Tracer,
    WalshTransform,
)

_WORK_PER_INSTRUCTION = 30
"""Starting an instruction takes about as long as this many multiplications."""

_SUMS_PER_MULTIPLICATION = 4
"""This many additions in a transform count as one multiplication."""


class Procedure:
    """A formula for one shape of its arguments, whose `result` has these `labels`."""

    def __init__(self, tracer: Tracer, result: Labelled, labels: Collection[Label]) -> None:
        result = tracer.laid_out(result, labels)
        if result.buffer in tracer.arguments or result.buffer in tracer.constants:
            result = tracer.sum_of_products([(result, tracer.one)], labels)
        self._tracer = tracer
        self._result = result.buffer
        self.size = tracer.sizes[result.buffer]
        """The number of entries in the result."""
        self.argument_size = sum(tracer.sizes[buffer] for buffer in tracer.arguments)
        self.work = self.argument_size + sum(map(self._work_of, tracer.instructions))
        """The complex multiplications in one call, or what takes as long."""
        self.most_scratch = 2 * sum(tracer.sizes)
        """The entries that the scratch would need if no two buffers shared their room."""

    @cached_property
    def forward(self) -> Bytecode:
        """The code that gives the result."""
        return _assemble(self._tracer, [], [self._result])

    @cached_property
    def backward(self) -> Bytecode:
        """The code that gives the adjoints of the arguments."""
        tracer, seed, adjoints = _there_and_back(self._tracer, self._result)
        return _assemble(tracer, [seed], adjoints)

    @cached_property
    def both(self) -> Bytecode:
        """The code that gives the result, and after it the adjoints of the arguments."""
        tracer, seed, adjoints = _there_and_back(self._tracer, self._result)
        return _assemble(tracer, [seed], [self._result, *adjoints])

    def _work_of(self, instruction: Instruction) -> int:
        if isinstance(instruction, AddProduct):
            return _WORK_PER_INSTRUCTION + (1 << len(_labels_of(instruction)))
        sums = instruction.mask.bit_count() * self._tracer.sizes[instruction.target]
        return _WORK_PER_INSTRUCTION + sums // _SUMS_PER_MULTIPLICATION


def _there_and_back(formula: Tracer, result: int) -> tuple[Tracer, int, list[int]]:
    """Return a longer record that also goes back, with its seed and the arguments' adjoints."""
    tracer = copy.copy(formula)
    tracer.sizes = list(formula.sizes)
    instructions = tracer.instructions = list(formula.instructions)
    adjoints: dict[int, int] = {}

    def adjoint_of(buffer: int) -> int:
        if buffer not in adjoints:
            adjoints[buffer] = tracer.new_buffer(tracer.sizes[buffer])
        return adjoints[buffer]

    def adjoint_view(tensor: Labelled) -> Labelled:
        return Labelled(adjoint_of(tensor.buffer), tensor.strides)

    seed = adjoint_of(result)
    for instruction in reversed(formula.instructions):
        if _target_of(instruction) not in adjoints:
            continue
        if isinstance(instruction, AddProduct):
            target, x, y = instruction
            instructions.append(AddProduct(adjoint_view(x), adjoint_view(target), y))
            instructions.append(AddProduct(adjoint_view(y), adjoint_view(target), x))
            continue
        transformed, source, mask = instruction
        share = tracer.new_buffer(tracer.sizes[source])
        instructions.append(WalshTransform(share, adjoints[transformed], mask))
        if adjoints.setdefault(source, share) != share:  # A transform cannot add to its target.
            bits = range(tracer.sizes[source].bit_length() - 1)
            strides: dict[Label, int] = {(bit,): 1 << bit for bit in bits}
            total = Labelled(adjoints[source], strides)
            instructions.append(AddProduct(total, Labelled(share, strides), tracer.one))
    return tracer, seed, list(map(adjoint_of, formula.arguments))


def _assemble(tracer: Tracer, seeds: list[int], outputs: list[int]) -> Bytecode:
    """Return the code for those instructions that lead to `outputs`."""
    sizes = tracer.sizes
    instructions = _needed(tracer.instructions, outputs)
    fixed = [*tracer.arguments, *seeds, *tracer.constants, *outputs]
    starts, scratch_size = _place(instructions, sizes, fixed)

    lines: list[tuple[int, ...]] = []
    loops: list[tuple[int, ...]] = []
    written = set()

    def clear(buffer: int) -> None:
        lines.append((Opcode.CLEAR, starts[buffer], sizes[buffer], 0, 0, 0))

    for instruction in instructions:
        target = _target_of(instruction)
        is_first = target not in written
        written.add(target)
        if isinstance(instruction, WalshTransform):
            source = starts[instruction.source]
            lines.append(
                (Opcode.TRANSFORM, starts[target], sizes[target], source, instruction.mask, 0)
            )
            continue
        entries_hit = 1 << len(instruction.target.strides)
        hits_each_entry_once = entries_hit == sizes[target] == 1 << len(_labels_of(instruction))
        if is_first and not hits_each_entry_once:
            clear(target)
        opcode = Opcode.SET if is_first and hits_each_entry_once else Opcode.ADD
        first_loop = len(loops)
        loops += _loops(instruction)
        lines.append(
            (opcode, *(starts[view.buffer] for view in instruction), first_loop, len(loops))
        )
    for buffer in outputs:
        if buffer not in written:
            clear(buffer)

    return Bytecode(
        lines=np.array(lines, dtype=np.int64),
        loops=np.array(loops, dtype=np.int64).reshape(-1, 4),
        argument_sizes=np.array([sizes[buffer] for buffer in tracer.arguments], dtype=np.int64),
        constants=np.concatenate(list(tracer.constants.values())),
        output_size=sum(sizes[buffer] for buffer in outputs),
        scratch_size=scratch_size,
    )


def _needed(instructions: Sequence[Instruction], outputs: list[int]) -> list[Instruction]:
    needed_buffers = set(outputs)
    kept = []
    for instruction in reversed(instructions):
        if _target_of(instruction) in needed_buffers:
            needed_buffers.update(_sources_of(instruction))
            kept.append(instruction)
    return kept[::-1]


def _place(
    instructions: Sequence[Instruction], sizes: list[int], fixed: list[int]
) -> tuple[dict[int, int], int]:
    """Return where each buffer begins in the scratch, and the size of that.

    The `fixed` buffers lie end to end. Any other takes the room that was last given up by one of
    its size, which is likely to be in the cache. A transform works in place where it can.
    """
    starts = {}
    end = 0
    for buffer in fixed:
        starts[buffer] = end
        end += sizes[buffer]
    last_use = {
        buffer: time
        for time, instruction in enumerate(instructions)
        for buffer in _sources_of(instruction)
        if buffer not in starts
    }
    vacant: dict[int, list[int]] = defaultdict(list)

    def vacate(time: int) -> None:
        for buffer in _sources_of(instructions[time]):
            if last_use.get(buffer) == time:
                del last_use[buffer]
                vacant[sizes[buffer]].append(starts[buffer])

    for time, instruction in enumerate(instructions):
        if isinstance(instruction, WalshTransform):
            vacate(time)
        target = _target_of(instruction)
        if target not in starts and vacant[sizes[target]]:
            starts[target] = vacant[sizes[target]].pop()
        elif target not in starts:
            starts[target] = end
            end += sizes[target]
        vacate(time)
    return starts, end


def _loops(product: AddProduct) -> list[tuple[int, ...]]:
    """Return the length and the three strides of each loop, beginning with the innermost.

    Neighbouring labels share a loop if they are neighbours in all three tensors.
    """
    loops: list[tuple[int, ...]] = [(1, 0, 0, 0)]
    for label in sorted(_labels_of(product)):
        strides = [view.strides.get(label, 0) for view in product]
        length, *inner_strides = loops[-1]
        if length == 1:
            loops[-1] = (2, *strides)
        elif strides == [length * stride for stride in inner_strides]:
            loops[-1] = (2 * length, *inner_strides)
        else:
            loops.append((2, *strides))
    return loops


def _labels_of(product: AddProduct) -> set[Label]:
    return {*product.target.strides, *product.x.strides, *product.y.strides}


def _target_of(instruction: Instruction) -> int:
    if isinstance(instruction, AddProduct):
        return instruction.target.buffer
    return instruction.target


def _sources_of(instruction: Instruction) -> tuple[int, ...]:
    if isinstance(instruction, AddProduct):
        return instruction.x.buffer, instruction.y.buffer
    return (instruction.source,)
