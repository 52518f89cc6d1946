"""Imitates NumPy 1 on Windows, whose default integer has 32 bits. Set LGCP_INT32=1 to use it.

NumPy's types cannot be patched, so the plugin's modules are rewritten as they are imported: every
operator and NumPy call passes through here. A 64-bit result that nothing among its inputs asked
for is the default integer, and is cut to 32 bits, wrapping round as it would there.
"""

import ast
import operator
import sys
from importlib.machinery import PathFinder, SourceFileLoader

import numpy as np

# These give np.intp, which has 64 bits on Windows too. So do a Generator's draws.
INDEXING = {
    *("argmax", "argmin", "argpartition", "argsort", "argwhere", "bincount", "count_nonzero"),
    *("digitize", "flatnonzero", "lexsort", "ravel_multi_index", "searchsorted"),
}
OPERATORS = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.MatMult: "matmul",
    ast.FloorDiv: "floordiv",
    ast.Mod: "mod",
    ast.Pow: "pow",
    ast.LShift: "lshift",
    ast.RShift: "rshift",
    ast.BitAnd: "and_",
    ast.BitOr: "or_",
    ast.BitXor: "xor",
}
METHODS = {"astype", "sum", "cumsum", "prod", "cumprod", "dot", "trace"}
BUILDERS = {"mgrid", "ogrid", "r_", "c_"}
_NUMPY = (np.ndarray, np.generic)
_INT64 = np.dtype(np.int64)


def _is_wide(value):
    if isinstance(value, (*_NUMPY, np.dtype)):
        dtype = getattr(value, "dtype", value)
        return dtype in (_INT64, np.uint32)
    if isinstance(value, (list, tuple)):
        return any(map(_is_wide, value))
    if isinstance(value, int):
        return not -(2**31) <= value < 2**31
    return value is np.int64 or (isinstance(value, str) and value.endswith(("i8", "int64")))


def _narrowed(result, inputs):
    if isinstance(result, _NUMPY) and result.dtype == _INT64 and not _is_wide(inputs):
        return result.astype(np.int32)
    return result


def operate(name, left, right):
    return _narrowed(getattr(operator, name)(left, right), (left, right))


def call(function, /, *args, **kwargs):
    result = function(*args, **kwargs)
    name, owner = getattr(function, "__name__", ""), getattr(function, "__self__", None)
    if isinstance(owner, np.random.Generator) and name != "permutation":
        return result
    inputs = (owner, *args, *kwargs.values())
    if any(value is int for value in inputs) or isinstance(owner, np.random.RandomState):
        inputs = args[:1] if name == "permutation" else ()
    elif name in ("zeros", "ones", "empty", "full", "indices"):  # The shape has no say in the type.
        inputs = inputs[2:]
    elif name in ("repeat", "tile", "take", "delete", "resize", "roll", "reshape", "broadcast_to"):
        inputs = args[:1]
    return _narrowed(result, inputs)


class _Rewriter(ast.NodeTransformer):
    def visit_BinOp(self, node):
        self.generic_visit(node)
        if type(node.op) not in OPERATORS:
            return node
        return _through("_int32_operate", node, OPERATORS[type(node.op)], node.left, node.right)

    def visit_Subscript(self, node):
        self.generic_visit(node)
        if getattr(node.value, "attr", "") not in BUILDERS:
            return node
        index = ast.Subscript(ast.Name("_int32_index", ast.Load()), node.slice, ast.Load())
        return _through("_int32_operate", node, "getitem", node.value, index)

    def visit_Call(self, node):
        path = ast.unparse(node.func) if isinstance(node.func, ast.Attribute) else ""
        self.generic_visit(node)
        name = path.rpartition(".")[2]
        is_numpy = path.startswith("np.") or name in METHODS or name in dir(np.random.RandomState)
        if not is_numpy or name in INDEXING:
            return node
        wrapped = _through("_int32_call", node, node.func, *node.args)
        wrapped.keywords = node.keywords
        return wrapped

    def visit_AnnAssign(self, node):  # Dataclasses read their annotations as text.
        node.value = node.value and self.visit(node.value)
        return node


def _through(helper, node, *args):
    args = [ast.Constant(arg) if isinstance(arg, str) else arg for arg in args]
    return ast.copy_location(ast.Call(ast.Name(helper, ast.Load()), args, []), node)


HELPERS = {"_int32_operate": operate, "_int32_call": call, "_int32_index": np.s_}


def compiled(source, filename, mode="exec"):
    """Code that runs, with HELPERS among its globals, as it would on Windows."""
    tree = _Rewriter().visit(ast.parse(source, filename, mode))
    return compile(ast.fix_missing_locations(tree), filename, mode, dont_inherit=True)


class _Loader(SourceFileLoader):
    def exec_module(self, module):  # Neither reads nor writes __pycache__.
        vars(module).update(HELPERS)
        exec(compiled(self.get_data(self.path), self.path), vars(module))


class _Finder:
    @staticmethod
    def find_spec(name, path=None, target=None):
        spec = PathFinder.find_spec(name, path) if name.startswith("lgcp.") else None
        if spec is not None and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Loader(name, spec.origin)
        return spec


def imitate():
    """Apply to every module of the plugin that is imported from now on."""
    sys.meta_path.insert(0, _Finder)
