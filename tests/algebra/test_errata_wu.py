"""The algebra behind the errata of Wu (1984), Xu and Zhao (1988) and Xu (1987)."""

import sympy as sp
from sympy import I, Rational, cos, exp, sin

eta, r = sp.symbols("eta r", positive=True)
x, y, t, ro = sp.symbols("x y t Ro", real=True)
E1, E1_BAR = exp(-(1 + I) * eta), exp(-(1 - I) * eta)


def is_zero(expression):
    return sp.simplify(sp.expand(expression)) == 0


def to_infinity(expression, height=eta):
    """Integrate a sum of terms c ηⁿ exp(λη) over the height η, from the ground upwards."""
    total = 0
    for term in sp.Add.make_args(sp.expand(expression)):
        constant, shape = term.as_independent(height)
        slope = sp.expand(shape.diff(height) / shape)  # n/η + λ
        power, rate = slope.coeff(height, -1), slope.coeff(height, 0)
        assert sp.re(rate) < 0
        total += constant * sp.expand_complex(sp.factorial(power) / (-rate) ** (power + 1))
    return sp.expand(total)


def wu_eq18(a, c, d):
    bracket = -I * a + I * c / 3 + (Rational(2, 5) - 3 * I / 10) * d + (a + c) * (1 - I) * eta / 2
    tail = I * d * E1_BAR / 2 - (2 + I) / 5 * d * exp(-2 * eta)
    return I * a + bracket * E1 - I * c * E1**2 / 3 + tail


def wu_eq19(u, v):
    fg = u + I * v
    a = fg.diff(t) + u * fg.diff(x) + v * fg.diff(y)
    return a, I * (v.diff(x) - u.diff(y)) * fg / 2, -(u - I * v) * (fg.diff(x) + I * fg.diff(y)) / 2


def wu_eq29_bracket(u, v):
    zeta, energy = v.diff(x) - u.diff(y), (u**2 + v**2) / 2
    advection = u * zeta.diff(x) + v * zeta.diff(y)
    jacobian = v.diff(x) * u.diff(y) - u.diff(x) * v.diff(y)
    return (
        Rational(3, 4) * (-zeta.diff(t) - advection + 2 * jacobian)
        + advection / 60
        + Rational(7, 60) * ((v * zeta).diff(x) - (u * zeta).diff(y))
        - Rational(2, 5) * (energy.diff(x, 2) + energy.diff(y, 2))
    )


def any_flow():
    stream = sp.Function("psi")(x, y, t)
    return -stream.diff(y), stream.diff(x)


def any_vortex():
    """Five free coefficients cover every derivative that the formulas hold, at any one radius."""
    phi = sum(c * r ** (2 * n) for n, c in enumerate(sp.symbols("c1:6"), 1))
    stream = phi.subs(r, sp.sqrt(x**2 + y**2))
    return phi, -stream.diff(y), stream.diff(x)


def radial_divergence(transport):
    return (r * transport).diff(r) / r


def test_wu_eq18_solves_eq15():
    u, v = any_flow()
    fg, p, p_bar = u + I * v, 1 - E1, 1 - E1_BAR
    f0, f0_bar = p * fg, p_bar * (u - I * v)
    forcing = f0.diff(t) + (f0 + f0_bar) / 2 * f0.diff(x) + (f0 - f0_bar) / (2 * I) * f0.diff(y)
    f1 = wu_eq18(*wu_eq19(u, v))
    assert sp.expand(f1.diff(eta, 2) / 2 - I * f1 - forcing) == 0
    assert sp.expand(f1.subs(eta, 0)) == 0


def test_wu_eq20_is_eq18_in_components():
    ar, ai, cr, ci, dr, di = sp.symbols("ar ai cr ci dr di", real=True)
    first = ai - ci / 3 + 2 * dr / 5 + 3 * di / 10 + (ar + ai + cr + ci) * eta / 2
    second = -ar + cr / 3 + 2 * di / 5 - 3 * dr / 10 + (ai - ar + ci - cr) * eta / 2
    u = -ai + ((first - di / 2) * cos(eta) + (second - dr / 2) * sin(eta)) * exp(-eta)
    u += ((ci * cos(2 * eta) - cr * sin(2 * eta)) / 3 - 2 * dr / 5 + di / 5) * exp(-2 * eta)
    v = ar + (-(first + di / 2) * sin(eta) + (second + dr / 2) * cos(eta)) * exp(-eta)
    v -= ((ci * sin(2 * eta) + cr * cos(2 * eta)) / 3 + dr / 5 + 2 * di / 5) * exp(-2 * eta)
    assert sp.expand((u + I * v).rewrite(exp) - wu_eq18(ar + I * ai, cr + I * ci, dr + I * di)) == 0


def test_wu_eq29_follows_from_eq18():
    u, v = any_flow()
    a, c, d = sp.symbols("a c d")
    transport = to_infinity(wu_eq18(a, c, d) - I * a)
    transport = sp.expand(transport.subs(dict(zip((a, c, d), wu_eq19(u, v), strict=True))))
    east, north = transport.coeff(I, 0), transport.coeff(I, 1)
    assert sp.expand(east.diff(x) + north.diff(y) + wu_eq29_bracket(u, v)) == 0


def test_wu_eq32_lacks_one_term_of_eq29():
    phi, u, v = any_vortex()
    p1, p2, p3 = (phi.diff(r, n) for n in (1, 2, 3))
    zeta = p2 + p1 / r
    printed = Rational(7, 60) * (zeta**2 + p1 * (p3 + p2 / r - p1 / r**2))
    printed -= Rational(2, 5) * (p2**2 + p1 * p3)
    derived = wu_eq29_bracket(u, v).subs({y: 0, x: r})
    assert sp.expand(derived - printed + Rational(19, 10) * p1 * p2 / r) == 0
    assert sp.expand(derived + Rational(11, 24) * zeta**2).subs(r, 0) == 0


def test_wu_eq_a3_has_a_term_too_many():
    v = sp.Function("v")(r)
    zeta = radial_divergence(v)
    # In a circular vortex the four forces give u''/2 = -a (v - v_T) and v''/2 = b u.
    a, b = 1 + ro * v / r, 1 + ro * v.diff(r)
    inflow = v / a * sp.sqrt(a / b) / (2 * (a * b) ** Rational(1, 4))
    first_order = radial_divergence(inflow.diff(ro).subs(ro, 0))
    assert is_zero(first_order + Rational(3, 8) * radial_divergence(v * zeta))
    assert not is_zero(first_order + Rational(3, 8) * radial_divergence(v * (zeta + v / r)))


def test_vertical_advection_enters_at_first_order():
    rise = (1 - (exp(-eta) * (cos(eta) + sin(eta))).rewrite(exp)) / 2
    assert is_zero(rise.diff(eta) - (exp(-eta) * sin(eta)).rewrite(exp))  # continuity
    constant = sp.re(to_infinity((1 - E1) * rise * (1 - E1).diff(eta)))
    assert constant == Rational(13, 120) == Rational(11, 24) - Rational(7, 20)


def test_wu_footnote_has_ro_outside_the_bracket():
    stream = t * x**2 / 2  # the vorticity is t, so it grows at unit rate
    u, v = sp.Integer(0), stream.diff(x)
    aloft = sp.expand(I * ro * wu_eq19(u, v)[0])
    inviscid = -eta * (sp.re(aloft).diff(x) + sp.im(aloft).diff(y))
    both = (inviscid + ro * wu_eq29_bracket(u, v)).subs(t, 0)
    assert is_zero(both - ro * (eta - Rational(3, 4)))
