"""Derive the EAD ratio of n policies that each lose one fixed amount with probability p.

With N claims, EAD is the sum of (k - n p) P(N = k) over k > n p. Each term is the difference of a
sequence T, so the sum telescopes to T(m), where m is the whole part of n p. sympy proves each step.
"""

import sympy
from sympy import binomial, exp, factorial

import riskproof

n = sympy.Symbol("n", integer=True, positive=True)
p = sympy.Symbol("p", positive=True)
k = sympy.Symbol("k", integer=True, positive=True)
# Standing for 1 - p, so that sympy knows that it is positive.
q = sympy.Symbol("q", positive=True)


def prove(claim: str, left: sympy.Expr, right: sympy.Expr) -> None:
    quotient = sympy.powsimp(sympy.gammasimp(sympy.factor(left / right)), force=True)
    if sympy.simplify(sympy.simplify(quotient).subs(q, 1 - p)) != 1:
        raise SystemExit(f"Not proved: {claim}")
    print(f"  Proved: {claim}")


def derive(family: str, chance: sympy.Expr, tail: sympy.Expr, ratio: sympy.Expr) -> None:
    print(f"\n{family.title()} count")
    print(f"  P(N = k) = {chance.subs(q, 1 - p)}")
    print(f"  T(k) = {sympy.simplify(tail / chance)} x P(N = k), which ends at 0")
    prove("T(k - 1) - T(k) = (k - n p) P(N = k)", tail.subs(k, k - 1) - tail, (k - n * p) * chance)
    prove(f"T(k) / (n p) = {ratio.subs(q, 1 - p)}", tail / (n * p), ratio)
    formula = riskproof.ead_formula(family)
    if ratio.subs({k: sympy.floor(n * p), q: 1 - p}) != formula.ead_ratio:
        raise SystemExit("That is not the formula that riskproof uses")
    print(f"  So, at k = m, {formula}\n  LaTeX: {formula.latex}")


def main() -> None:
    chance = binomial(n, k) * p**k * q ** (n - k)
    derive("binomial", chance, (n - k) * p * chance, binomial(n - 1, k) * p**k * q ** (n - k))
    chance = exp(-n * p) * (n * p) ** k / factorial(k)
    derive("poisson", chance, n * p * chance, chance)
    print("\nAt 10%, the binomial formula gives")
    for policies in (1, 2, 10, 1_000_000):
        print(f"  n = {policies:,}: {riskproof.ead_formula('binomial', policies, 0.1)}")


if __name__ == "__main__":
    main()
