"""The results displayed in the chapters on Xu and Zhao (1988) and Xu (1987), derived again."""

import pytest
import sympy as sp
from sympy import I, Matrix, Rational, conjugate, exp, log, sqrt
from test_errata_wu import to_infinity

x, y, t = sp.symbols("x y t", real=True)
z, z0, h1, h2, f, k, k1, r, omega = sp.symbols("z z0 h1 h2 f k k1 r omega", positive=True)
root, slip = sp.symbols("sqrt_gamma ell", positive=True)
lam, beta, a, b, c = sp.symbols("lambda beta a b c")
R = (1 - root) / (1 + root)
DELTA = 1 + R * beta**2 + lam * slip * (1 - R * beta**2)

# Any flow, at one point: its matrix has no trace, and the determinant ω².
ug_x, vg_x, Qx, Qy = sp.symbols("ug_x vg_x Qx Qy", real=True)
ug_y = f - (omega**2 + ug_x**2) / (f + vg_x)
M, Q = Matrix([[ug_x, ug_y - f], [vg_x + f, -ug_x]]), Matrix([Qx, Qy])
V_T = M * Q / omega**2

# Any geostrophic wind, as a field.
stream = sp.Function("psi", real=True)(x, y, t)
ug, vg = -stream.diff(y), stream.diff(x)
vorticity = vg.diff(x) - ug.diff(y)


def vanish(*expressions):
    entries = [entry for e in expressions for entry in (e if isinstance(e, Matrix) else [e])]
    return all(sp.cancel(sp.together(sp.expand(entry))) == 0 for entry in entries)


def following(u, v, field):
    return field.diff(t) + u * field.diff(x) + v * field.diff(y)


def amplitudes(value_2, shear_2, value_jump=0, stress_jump=0):
    """Solve the three conditions for the free spirals that are added to a known wind.

    That wind has value_2 and shear_2 at h1. At h2 it and its stress over k2 have the two jumps.
    """
    depth = sp.Symbol("depth")  # h2 - h1; heights are from h1
    middle = a * exp(-lam * z) + b * beta * exp(lam * z)
    upper = c * exp(-lam / root * (z - depth))

    def at_h2(wind):
        return wind.subs(z, depth).subs(exp(lam * depth), 1 / beta)

    conditions = [
        at_h2(upper - middle) + value_jump,
        at_h2(root**2 * upper.diff(z) - middle.diff(z)) + stress_jump,
        (value_2 + middle - slip * (shear_2 + middle.diff(z))).subs(z, 0),
    ]
    return sp.linsolve(conditions, a, b, c).args[0]


# Xu and Zhao (1988)


@pytest.mark.parametrize("stability", [0, Rational(47, 10)])
def test_the_surface_layer_acts_as_a_slip_length(stability):
    length = sp.Symbol("L", positive=True)
    phi, psi = 1 + stability * z / length, -stability * z / length
    wind = (log(z / z0) - psi) / k1  # for a unit stress
    assert vanish(k1 * z * wind.diff(z) - phi)
    assert vanish(wind / wind.diff(z) - z * (log(z / z0) - psi) / phi)


def test_the_four_forces_collect_into_a_matrix_and_a_vector():
    u, v = sp.symbols("u v")
    friction = Matrix([-f * (v - vg) + following(u, v, ug), f * (u - ug) + following(u, v, vg)])
    matrix = Matrix([[ug.diff(x), ug.diff(y) - f], [vg.diff(x) + f, vg.diff(y)]])
    vector = Matrix([ug.diff(t) + f * vg, vg.diff(t) - f * ug])
    assert vanish(friction - matrix * Matrix([u, v]) - vector)
    square = (f + vg.diff(x)) * (f - ug.diff(y)) - ug.diff(x) ** 2
    assert vanish(matrix**2 + square * sp.eye(2))


def test_the_frictionless_wind_is_the_papers_eq9():
    shown = Matrix([Qx * ug_x + Qy * (ug_y - f), Qx * (vg_x + f) - Qy * ug_x]) / omega**2
    a1, b1, a2, b2 = -M
    printed = Matrix([Qx * b2 - b1 * Qy, a1 * Qy - Qx * a2]) / (a1 * b2 - b1 * a2)
    assert vanish(M * shown + Q, shown - V_T, shown - printed)


def test_on_the_skewed_axes_the_matrix_multiplies_by_i_omega():
    def back(W):
        return Matrix([sp.re(W) + ug_x / omega * sp.im(W), (f + vg_x) / omega * sp.im(W)])

    assert vanish(back(I) - M * back(sp.S.One) / omega)
    assert vanish(M * back(x + I * y) - back(I * omega * (x + I * y)))


@pytest.mark.slow
def test_the_three_spirals_and_the_wind_at_h1():
    aloft = sp.Symbol("W_T")
    found_a, found_b, found_c = amplitudes(aloft, 0)
    assert vanish(found_a + aloft / DELTA)
    assert vanish(found_b - R * beta * found_a, found_c - (1 + R) * beta * found_a)
    Z = lam * slip * (1 - R * beta**2) / (1 + R * beta**2)
    assert vanish(aloft + found_a + found_b * beta - Z / (1 + Z) * aloft)


def test_the_amplitudes_under_a_thermal_wind():
    aloft, shear = sp.symbols("W_T S")
    found_a, found_b, _ = amplitudes(aloft, shear, stress_jump=(root**2 - 1) * shear)
    extra = -(1 - root) * shear / lam
    assert vanish(found_b - R * beta * found_a - extra)
    assert vanish(found_a - (slip * shear - aloft - extra * beta * (1 - lam * slip)) / DELTA)


def test_eq36_joins_the_baroclinic_spirals_to_a_stratified_surface_layer():
    aloft, shear = sp.symbols("W_T S")
    length = sp.Symbol("L", positive=True)
    phi, psi = 1 + Rational(47, 10) * z / length, -Rational(47, 10) * z / length
    found_a, found_b, _ = amplitudes(aloft, shear, stress_jump=(root**2 - 1) * shear)
    sigma = shear + lam * (found_b * beta - found_a)
    assert vanish(aloft + found_a + found_b * beta - slip * sigma)  # the wind just above h1

    per_sigma = h1 / phi.subs(z, h1) * (log(z / z0) - psi)  # eq. 36
    eq37 = (h1 * (log(z / z0) - psi) / phi).subs(z, h1)
    assert vanish(per_sigma.subs(z, h1) - eq37)  # so the wind is continuous
    assert vanish(per_sigma.diff(z).subs(z, h1) - 1)  # and so is the shear
    assert vanish((z * per_sigma.diff(z) / phi).diff(z))  # the stress is constant below h1


def test_the_transports_of_the_three_sections():
    rate, top = sp.symbols("rate top", positive=True)  # analytic in the rate, so real will do
    middle = a * exp(-rate * (z - h1)) + b * exp(-rate * (h2 - z))
    shown = (a + b) * (1 - exp(-rate * (h2 - h1))) / rate
    assert vanish(sp.integrate(middle, (z, h1, h2)) - shown)
    upper = sp.integrate(c * exp(-rate * (z - h2)), (z, h2, top))
    assert vanish(upper - c * (1 - exp(-rate * (top - h2))) / rate)
    assert vanish(sp.integrate(log(z / z0), (z, z0, h1)) - h1 * (log(h1 / z0) - 1) - z0)


def test_the_vortexs_wind():
    speed, length, alpha = sp.symbols("U L alpha", positive=True)
    sigma = alpha * r**2 / (2 * length**2)
    wind = (-f * speed * length * (1 - sigma) * exp(-sigma)).diff(r) / f
    assert vanish(wind - alpha * speed * r / length * (2 - sigma) * exp(-sigma))
    assert vanish(wind.subs(r, 2 * length / sqrt(alpha)))


def test_the_coefficients_due_east_of_a_vortexs_centre():
    spin = sp.symbols("spin0:2", real=True)  # enough for any wind and slope at one radius
    angular = spin[0] + spin[1] * (x**2 + y**2)
    u, v, east = -angular * y, angular * x, {x: r, y: 0}
    wind, Omega = v.subs(east), angular.subs(east)
    slope = wind.diff(r)

    matrix = (Matrix([u, v]).jacobian([x, y]) + Matrix([[0, -f], [f, 0]])).subs(east)
    assert vanish(matrix - Matrix([[0, -(f + Omega)], [f + slope, 0]]))
    assert vanish(matrix * Matrix([0, f * wind / (f + Omega)]) + Matrix([f * wind, 0]))

    A, C, D = (term.subs(east) for term in xus_coefficients(u, v))
    assert vanish(A + wind * Omega, C + wind * (slope + Omega) / 2, D + wind * (slope - Omega) / 2)


def test_eq19_solves_the_problem_for_one_viscosity_and_eq22_is_its_transport():
    eta = sp.Symbol("eta", positive=True)
    along, across = exp(-eta) * sp.cos(eta), exp(-eta) * sp.sin(eta)
    wind = V_T * (1 - along) - Q / omega * across
    assert vanish(omega / 2 * wind.diff(eta, 2) - M * wind - Q, wind.subs(eta, 0))
    assert {sp.integrate(part, (eta, 0, sp.oo)) for part in (along, across)} == {Rational(1, 2)}


def test_our_eq22_is_the_printed_one():
    d, u, v, c1, c2 = (
        sp.Function(name, positive=True)(x, y) for name in ["D", "u", "v", "c1", "c2"]
    )
    top = sp.Symbol("z_T")

    def div(east, north):
        return east.diff(x) + north.diff(y)

    half = sqrt(k / 2) / d  # the paper's D is the root of ω
    shown = -top * div(u, v) + div(half * (u + c1 / d**2), half * (v + c2 / d**2))
    printed = -div(u, v) * (top - sqrt(2 * k) / (2 * d)) + sqrt(2 * k) / 2 * (
        div(c1, c2) / d**3
        + (u * (1 / d).diff(x) + v * (1 / d).diff(y))
        + (c1 * (d**-3).diff(x) + c2 * (d**-3).diff(y))
    )
    assert vanish(shown - printed)


# Xu (1987)


def xus_coefficients(u, v):
    """A, C and D of the geostrophic wind (u, v)."""
    F = u + I * v
    spin = I / 2 * (v.diff(x) - u.diff(y)) * F
    return following(u, v, F), spin, -(u - I * v) * (F.diff(x) + I * F.diff(y)) / 2


def forcing(A, C, D, Q, Q_bar):
    return A + (A + C) * Q + C * Q**2 - D * Q_bar - D * Q * Q_bar


def particular(A, C, D, rate, p, q):
    p_bar, q_bar = conjugate(p), conjugate(q)
    deformation = I / 2 * (p_bar + q_bar) + (2 + I) / 5 * (p * p_bar + q * q_bar)
    deformation += (-2 + I) / 5 * (p * q_bar + p_bar * q)
    resonant = (A + C) / (2 * k * rate) * z * (q - p)
    return resonant + (I * A + C * (2 * I * p * q - I / 3 * (p**2 + q**2)) - D * deformation) / f


def test_the_acceleration_of_the_lowest_order():
    real, imag = sp.symbols("real imag", real=True)
    P = real + I * imag
    u, v = real * ug - imag * vg, real * vg + imag * ug
    shown = forcing(*xus_coefficients(ug, vg), P - 1, conjugate(P) - 1)
    assert vanish(following(u, v, P * (ug + I * vg)) - shown)


def test_the_sum_of_exponentials_solves_the_forced_equation():
    A, C, D = sp.symbols("A C D")
    scale = sp.Symbol("d", positive=True)
    rate, viscosity = (1 + I) / scale, {k: f * scale**2 / 2}
    p, q = a * exp(-rate * z), b * exp(rate * z)
    Y = particular(A, C, D, rate, p, q)
    miss = k * Y.diff(z, 2) - I * f * Y - forcing(A, C, D, p + q, conjugate(p + q))
    assert sp.expand(miss.subs(viscosity)) == 0


def test_the_amplitudes_of_the_correction():
    value, shear, J, S = sp.symbols("Y Y_z J S")
    found_a, found_b, found_c = amplitudes(value, shear, J, S)
    extra = (S / lam + root * J) / (1 + root)
    assert vanish(found_c - (found_a * beta + found_b - J), found_b - R * beta * found_a - extra)
    assert vanish(found_a - (slip * shear - value - extra * beta * (1 - lam * slip)) / DELTA)


@pytest.mark.parametrize("length", [0, Rational(7, 10)])
def test_the_short_forms_of_the_stress_and_the_transport(length):
    """Against the full solution for γ = 1. Heights are from h1, in Ekman scale heights."""
    A, C, D = sp.symbols("A C D")
    rate, viscosity = 1 + I, {k: f / 2}
    share = sp.expand_complex(1 / (1 + rate * length))
    p = -share * exp(-rate * z)
    Y = particular(A, C, D, rate, p, sp.S.Zero).subs(viscosity)
    F1 = Y + share * (length * Y.diff(z) - Y).subs(z, 0) * exp(-rate * z)
    assert vanish((F1 - length * F1.diff(z)).subs(z, 0))

    stress, N = f / 2 * F1.diff(z).subs(z, 0), forcing(A, C, D, p, conjugate(p))
    assert vanish(stress - to_infinity(p * N, z))
    assert vanish(to_infinity(F1 - I * A / f, z) - I / f * (stress + to_infinity(N - A, z)))


def test_the_frictionless_wind_converges_as_the_vorticity_grows():
    u, v = ug - following(ug, vg, vg) / f, vg + following(ug, vg, ug) / f  # F_g + iA/f
    assert vanish(-u.diff(x) - v.diff(y) - following(ug, vg, vorticity) / f)


def test_the_partial_fractions_that_give_psi():
    xi = sp.Symbol("xi", positive=True)
    height = (1 - xi**4) / 15
    integrand = (1 - 1 / xi) * height.diff(xi) / height
    psi = 2 * log((1 + xi) / 2) + log((1 + xi**2) / 2) - 2 * sp.atan(xi) + sp.pi / 2
    assert vanish(integrand - 4 * xi**2 / ((1 + xi) * (1 + xi**2)))
    assert vanish(integrand - 2 / (1 + xi) - (2 * xi - 2) / (1 + xi**2))
    assert vanish(integrand - psi.diff(xi), psi.subs(xi, 1))


def test_the_thermal_winds_stress_under_one_viscosity():
    scale = sp.Symbol("h_E", positive=True)
    ground, shear = sp.symbols("F_g0 shear")
    wind = ground + shear * z - ground * exp(-(1 + I) * z / scale)
    assert vanish(f * scale**2 / 2 * wind.diff(z, 2) - I * f * (wind - ground - shear * z))
    top_held = wind.diff(z).subs({z: 0, ground: -sp.pi * scale * shear})
    assert vanish(top_held - shear * (1 - sp.pi - I * sp.pi))


def test_the_transports_powers_of_a_light_wind():
    """With k1 ∝ G the rate λ goes as G^(-1/2). The real part crosses the isobars of iG."""
    G = sp.symbols("G", positive=True)
    rate = (1 + I) / sqrt(G)
    departure = -I * G / (1 + rate * slip)
    for transport, power in ((departure, Rational(3, 2)), (departure / rate, 2)):
        inflow = -sp.simplify(sp.re(sp.expand_complex(transport)))
        assert sp.limit(inflow / G**power, G, 0) == 1 / (2 * slip)


def test_the_thermal_wind_follows_from_hydrostatic_balance():
    g, gas = sp.symbols("g R_d", positive=True)
    T, at_ground = sp.Function("T")(x, y), sp.Function("Pi_0")(x, y)
    log_pressure = at_ground - g * z / (gas * T)
    wind = I * gas * T / f * (log_pressure.diff(x) + I * log_pressure.diff(y))
    assert sp.simplify(wind.diff(z) - g / (f * T) * (-T.diff(y) + I * T.diff(x))) == 0


def test_the_wind_at_h1_under_a_thermal_wind_and_one_spiral():
    geostrophic, shear = sp.symbols("F_g S")
    wind = geostrophic + shear * (z - h1) + a * exp(-lam * (z - h1))
    (amplitude,) = sp.solve((wind - slip * wind.diff(z)).subs(z, h1), a)
    expected = slip / (1 + lam * slip) * (shear + lam * geostrophic)
    assert sp.simplify(wind.subs({z: h1, a: amplitude}) - expected) == 0
