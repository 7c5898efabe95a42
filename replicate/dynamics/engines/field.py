"""A flow's equations as machine code, which the compiled steppers call whatever the flow is.

The model's own code is run on LLVM's values. That takes milliseconds; Numba would take seconds.
"""

import threading
import weakref
from functools import cache
from typing import Any, NamedTuple

import numba  # noqa: F401 - it starts LLVM in the way that its version needs
from llvmlite import binding, ir

from replicate.model.flow import Flow

# The function takes one array: u' and v' come out first, and f, 1 - f, z and 1 - z go in next.
RATES, SHARES, MU = 0, 2, 6  # the flow's parameters follow mu
DOUBLE = ir.DoubleType()
_COMPILING, _IN_LLVM = threading.Lock(), threading.Lock()


class Field(NamedTuple):
    """The function's address, which is valid for as long as its `owner` lives."""

    address: int
    owner: Any


class Symbol:
    """A number that writes down what is done to it."""

    def __init__(self, builder: Any, value: Any) -> None:
        """The value is one of LLVM's, or a constant."""
        self._builder = builder
        self.value = value if isinstance(value, ir.Value) else ir.Constant(DOUBLE, float(value))

    def _with(self, operation: str, first: "Symbol | float", second: "Symbol | float") -> "Symbol":
        a, b = (v if isinstance(v, Symbol) else Symbol(self._builder, v) for v in (first, second))
        return Symbol(self._builder, getattr(self._builder, operation)(a.value, b.value))

    def __add__(self, other: "Symbol | float") -> "Symbol":
        return self._with("fadd", self, other)

    def __mul__(self, other: "Symbol | float") -> "Symbol":
        return self._with("fmul", self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: "Symbol | float") -> "Symbol":
        return self._with("fsub", self, other)

    def __rsub__(self, other: "Symbol | float") -> "Symbol":
        return self._with("fsub", other, self)

    def __truediv__(self, other: "Symbol | float") -> "Symbol":
        return self._with("fdiv", self, other)


def field_of(form: Flow) -> Field:
    """The machine code for one form of the equations. It lives as long as the process."""
    # The cache alone would let two threads compile, and free the code that one of them runs.
    with _COMPILING:
        return _compiled(form)


@cache
def _compiled(form: Flow) -> Field:
    module = ir.Module()
    function = ir.Function(module, ir.FunctionType(ir.VoidType(), [DOUBLE.as_pointer()]), "field")
    builder = ir.IRBuilder(function.append_basic_block())
    places = range(MU + 1 + len(form.parameters))
    cells = [builder.gep(function.args[0], [ir.IntType(32)(place)]) for place in places]
    f, g, z, w, mu, *parameters = (Symbol(builder, builder.load(cell)) for cell in cells[SHARES:])
    flow = form.with_parameters(*parameters).with_mu(mu if form.mutates else 0)
    rates = flow.chart_rates(f, g, z, w)
    for rate, cell in zip(rates, cells[RATES:SHARES], strict=True):
        builder.store(rate.value, cell)
    builder.ret_void()
    owner = compiled_module(module)
    return Field(owner.get_function_address("field"), owner)


class CompiledModule:
    """Owns a module's machine code, which is freed when this object is."""

    def __init__(self, engine: Any, context: Any) -> None:
        """The `engine` holds the code, and needs its LLVM `context` until it is closed."""
        self._engine = engine
        # The garbage collector frees a cycle in any order. This keeps both out of every cycle.
        weakref.finalize(self, _close_in_order, engine, context).atexit = False

    def get_function_address(self, name: str) -> int:
        """The address of one of the module's functions."""
        return int(self._engine.get_function_address(name))


def _close_in_order(engine: Any, context: Any) -> None:
    engine.close()
    context.close()


def compiled_module(module: Any) -> CompiledModule:
    """The owner of a module's machine code."""
    with _IN_LLVM:
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        machine = binding.Target.from_default_triple().create_target_machine(opt=1, jit=True)
        context = binding.create_context()
        engine = binding.create_mcjit_compiler(
            binding.parse_assembly(str(module), context), machine
        )
        engine.finalize_object()
    return CompiledModule(engine, context)
