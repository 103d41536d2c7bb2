"""A relation's equation in LaTeX, made from the very formula that the code runs."""

import ast

from calib.shortterm.formula import Formula

_SYMBOLS = {
    "hs": "H_s",
    "tm02": "T_{m02}",
    "tm01": "T_{m01}",
    "tp": "T_p",
    "te": "T_e",
    "qp": "Q_p",
    "depth": "d",
    "epsilon": r"\varepsilon",
    "nu": r"\nu",
    "kappa": r"\kappa",
    "rho": r"\rho",
    "pi": r"\pi",
    "steepness": "s",
}


def _grouped(node: ast.expr, loose: tuple[type, ...] = (ast.Add, ast.Sub)) -> str:
    needs = isinstance(node, ast.UnaryOp) or (isinstance(node, ast.BinOp) and isinstance(node.op, loose))
    return rf"\left({_latex(node)}\right)" if needs else _latex(node)


def _latex(node: ast.expr) -> str:
    match node:
        case ast.Constant(value):
            return f"{value!r}"
        case ast.Name(name):
            return _SYMBOLS.get(name) or (name if len(name) == 1 else r"\mathrm{" + name.replace("_", r"\_") + "}")
        case ast.UnaryOp(ast.USub(), operand):
            return "-" + _grouped(operand)
        case ast.UnaryOp(ast.UAdd(), operand):
            return _grouped(operand)
        case ast.Call(ast.Name("sqrt"), [inner]):
            return rf"\sqrt{{{_latex(inner)}}}"
        case ast.Call(ast.Name("log" | "ln"), [ast.Name() as inner]):
            return rf"\ln\,{_latex(inner)}"
        case ast.Call(ast.Name(name), arguments):
            return rf"\mathrm{{{'ln' if name == 'log' else name}}}\left({', '.join(map(_latex, arguments))}\right)"
        case ast.BinOp(left, ast.Div(), right):
            return rf"\dfrac{{{_latex(left)}}}{{{_latex(right)}}}"
        case ast.BinOp(left, ast.Pow(), right):
            exponent = _latex(right).replace("dfrac", "frac")
            return f"{{{_grouped(left, (ast.operator,))}}}^{{{exponent}}}"
        case ast.BinOp(left, ast.Mult(), right):
            return _grouped(left) + (r"\cdot " if isinstance(right, ast.Constant) else r"\,") + _grouped(right)
        case ast.BinOp(left, ast.Add(), right):
            return f"{_latex(left)} + {_latex(right)}"
        case ast.BinOp(left, ast.Sub(), right):
            return f"{_latex(left)} - {_grouped(right)}"
    raise ValueError(ast.unparse(node))


def formula_latex(text: str) -> str:
    return r"H_{max}/H_s = " + _latex(Formula.parse(text).tree)
