"""Turns an expression into an evaluator, which gives a column for a batch of rows."""

from mgmdb.engine.expressions.compiler import Compiler
from mgmdb.engine.expressions.evaluator import Constant, Evaluator, holds

__all__ = ["Compiler", "Constant", "Evaluator", "holds"]
