"""LLVM, through llvmlite: numbers that write machine code, and the owner of that code.

A model's circuit is run on these numbers. That takes milliseconds, where Numba would take seconds.
"""

import ctypes
import threading
import weakref
from typing import Any

import numba
from llvmlite import binding, ir
from numba.extending import intrinsic

DOUBLE = ir.DoubleType()
_IN_LLVM = threading.Lock()
_MOST_OPTIMISED = 1_000_000  # characters of a module. The optimiser takes seconds on a longer one


def _typed_call(_: Any, address: Any, cells: Any, coordinates: Any, results: Any) -> Any:
    """Teaches Numba to call the machine code at an address, with three arrays."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        arrays = zip(signature.args[1:], arguments[1:], strict=True)
        data = [context.make_array(kind)(context, builder, array).data for kind, array in arrays]
        function = ir.FunctionType(ir.VoidType(), [one.type for one in data])
        builder.call(builder.inttoptr(arguments[0], function.as_pointer()), data)

    return numba.void(address, cells, coordinates, results), generate


def _plain_call(address: int, *arrays: Any) -> None:
    """The same where NUMBA_DISABLE_JIT is set, and the stepper runs slowly as plain Python."""
    function = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * len(arrays))(address)
    function(*(array.ctypes.data for array in arrays))


call_field: Any = _plain_call if numba.config.DISABLE_JIT else intrinsic(_typed_call)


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
        text, target = str(module), binding.Target.from_default_triple()
        machine = target.create_target_machine(opt=int(len(text) < _MOST_OPTIMISED), jit=True)
        context = binding.create_context()
        engine = binding.create_mcjit_compiler(binding.parse_assembly(text, context), machine)
        engine.finalize_object()
    return CompiledModule(engine, context)
