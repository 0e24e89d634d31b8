//! Complex functions across the range of the numbers, against values from mpmath at 700 digits.

use num_complex::Complex64;

use super::Folder;

/// The parts of `z`, of `f(z)`, and of `z f'(z)`.
type Row = [(f64, f64); 3];

/// `Z` stands for the argument. Each part of a constant keeps its digits; so do a field's value and slope as a whole.
#[track_caller]
fn check(function: &str, rows: &[Row]) {
    for &[(re, im), value, slope] in rows {
        let z = format!("({re:e} + {im:e}*1i)");
        let [constant, varying] = [z.clone(), format!("({z}*(u + x - 1))")].map(|z| function.replace('Z', &z));
        let reports =
            format!("let f = {varying}\nlet g = dx(f)\nreport constant = {constant}, value = f(1), slope = g(1)");
        let answer =
            Folder::with(&format!("domain x in [0, 1]\nfield u\ndegree 2\nu = 1\n{reports}")).json("run a.pde");
        let read = |name: &str| match &answer["reports"][name] {
            number if number.is_number() => Complex64::from(number.as_f64().unwrap()),
            parts => Complex64::new(parts["re"].as_f64().unwrap_or(f64::NAN), parts["im"].as_f64().unwrap_or(f64::NAN)),
        };
        for (found, wanted) in [(read("constant").re, value.0), (read("constant").im, value.1)] {
            assert!((found - wanted).abs() <= 1e-14 * wanted.abs(), "{constant}: {found:e} is not {wanted:e}");
        }
        for (name, (re, im)) in [("value", value), ("slope", slope)] {
            let (found, wanted) = (read(name), Complex64::new(re, im));
            assert!(
                (found - wanted).norm() <= 1e-11 * wanted.norm(),
                "{name} of {varying}: {found:e} is not {wanted:e}"
            );
        }
    }
}

#[test]
fn division() {
    check(
        "1/Z",
        &[
            [(3.0, 4.0), (0.12, -0.16), (-0.12, 0.16)],
            [(1e200, -2e200), (2e-201, 4e-201), (-2e-201, -4e-201)],
            [(-1e-200, 3e-200), (-1e199, -3e199), (1e199, 3e199)],
        ],
    );
}

#[test]
fn abs() {
    check(
        "abs(Z)",
        &[
            [(3.0, 4.0), (5.0, 0.0), (5.0, 0.0)],
            [(1e200, -2e200), (2.2360679774997897e200, 0.0), (2.2360679774997897e200, 0.0)],
            [(-1e-200, 3e-200), (3.1622776601683794e-200, 0.0), (3.1622776601683794e-200, 0.0)],
        ],
    );
}

#[test]
fn sqrt() {
    check(
        "sqrt(Z)",
        &[
            [(-2.0, -0.5), (0.17543205637629383, -1.425053124063947), (0.08771602818814692, -0.7125265620319735)],
            [
                (1e200, -2e200),
                (1.272019649514069e100, -7.861513777574233e99),
                (6.360098247570345e99, -3.9307568887871163e99),
            ],
            [
                (-1e-200, 3e-200),
                (1.0397782600555705e-100, 1.4426152744526828e-100),
                (5.1988913002778526e-101, 7.213076372263414e-101),
            ],
            [(-1.0, 1e-20), (5e-21, 1.0), (2.5e-21, 0.5)],
        ],
    );
}

#[test]
fn log() {
    check(
        "log(Z)",
        &[
            [(-2.0, 0.5), (0.7234594914681627, 2.896613990462929), (1.0, 0.0)],
            [(1e200, -2e200), (461.3217375550262, -1.1071487177940904), (1.0, 0.0)],
            [(-1e-200, 3e-200), (-459.36572605231214, 1.892546881191539), (1.0, 0.0)],
            [(1.0, 1e-10), (5.0000000000000005e-21, 1e-10), (1.0, 0.0)],
            [(0.6, 0.8), (2.2204460492503132e-17, 0.9272952180016123), (1.0, 0.0)],
        ],
    );
}

#[test]
fn tan() {
    check(
        "tan(Z)",
        &[
            [(3.0, 4.0), (-0.00018734620462947842, 0.9993559873814731), (0.005360741160681165, 0.004027229025747155)],
            [(1.0, 300.0), (4.819997531428952e-261, 1.0), (-2.896410335421884e-258, -1.3139049742909756e-258)],
            [(1.5, -800.0), (0.0, -1.0), (0.0, 0.0)],
        ],
    );
}

#[test]
#[expect(clippy::approx_constant, reason = "a point near the pole, not the pole")]
fn tanh() {
    check(
        "tanh(Z)",
        &[
            [(3.0, 4.0), (1.000709536067233, 0.00490825806749606), (0.03510747149305956, -0.03505238223629119)],
            [(300.0, 1.0), (1.0, 4.819997531428952e-261), (-1.3139049742909756e-258, -2.896410335421884e-258)],
            [(1e-09, 1.5707963), (1390885.421840577, 37268631.039842166), (162848838231210.38, 2178720067777592.2)],
        ],
    );
}

#[test]
fn sech() {
    check(
        "sech(Z)",
        &[
            [(3.0, 4.0), (-0.06529402785794705, 0.07522496030277323), (0.4969601602769955, 0.03796475381706793)],
            [
                (400.0, 1.0),
                (2.069541098466265e-174, -3.2231192932421525e-174),
                (-8.310395586797481e-172, 1.2871781761983948e-171),
            ],
            [
                (-700.0, 2.0),
                (-8.206146406127382e-305, 1.793075702114858e-304),
                (5.708440970246871e-302, -1.256794220761626e-301),
            ],
        ],
    );
}

#[test]
fn a_nonlinear_equation_with_complex_functions_converges() {
    let operator = "let f(w) = -dx(dx(w)) + 1/w + sqrt(w) + log(w) + abs(w) + tanh(w) + sech(w) + tan(w/4)";
    let problem = "domain x in [0, 1]\nfield u: complex\nlet known = 1 + x + 1i*sin(x)\nguess u = 1.5";
    let text = format!("{problem}\n{operator}\nf(u) = f(known)\nu = known on boundary\nexact u = known");
    let answer = Folder::with(&text).json("run a.pde");
    assert!(answer["errors"]["u"]["max"].as_f64().unwrap() < 1e-10);
}
