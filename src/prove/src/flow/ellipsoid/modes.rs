//! A linear ODE taken apart into what decays, what turns for ever and what drifts.
//!
//! A form is conserved along an undamped orbit only if it is exactly so. The parts are therefore cut out by rational
//! factors of the characteristic polynomial `p`: the roots on the imaginary axis are among those that `p(s)` shares
//! with `p(-s)`. An ODE that is stable as a whole is one part, and needs none of this.

use hycert_model::number::whole;
use hycert_model::{Column, Expr};

use crate::flow::LinearOde;
use crate::numeric::exact::{self, Rows};
use crate::numeric::round::dyadic;
use crate::numeric::{Fraction, Matrix, MatrixExt, lyapunov};
use crate::runtime::tuning::{MIXED_ELLIPSOID_VARIABLES, STABLE_ELLIPSOID_VARIABLES};
use crate::runtime::{Budget, Interrupt};

/// Affine functions `y` of the ODE's variables with `y' = flow y + pushes (u, 1)`, where `|u_j| <= 1`.
pub struct Part {
    /// The functions, each over the variables and then one.
    pub forms: Rows,
    /// For each variable, the multiples of the functions that are its share in this part.
    pub shares: Rows,
    /// How they drive each other.
    pub flow: Matrix,
    /// How each of [`Modes::inputs`], and then the constant, drives them.
    pub pushes: Matrix,
    /// How they behave.
    pub kind: Kind,
}

/// The behaviour of a part.
pub enum Kind {
    /// All solutions decay at least at this rate.
    Damped(f64),
    /// A basis of the conserved quadratic forms.
    Undamped(Vec<Conserved>),
}

/// A matrix of a basis, after the entry that is one in it and zero in the others.
pub type Conserved = ((usize, usize), Rows);

/// The parts of an ODE that ellipsoids bound.
#[derive(Default)]
pub struct Modes {
    /// The parts.
    pub parts: Vec<Part>,
    /// Linear forms whose derivatives may be bounded.
    pub drifting: Vec<Expr>,
    /// The columns of the ODE's disturbance that are not zero.
    pub inputs: Vec<usize>,
}

/// The floats nearest to a matrix with at least one row.
pub fn floats(rows: &Rows) -> Matrix {
    Matrix::from_fn(rows.len(), rows[0].len(), |row, column| rows[row][column].to_f64())
}

/// The affine function that has `form` as its coefficients of the ODE's variables and then of one.
pub fn function(ode: &LinearOde, form: &[Fraction]) -> Expr {
    let units = ode.laws.iter().map(|law| Expr::column(Column::state(law.variable))).chain([Expr::constant(whole(1))]);
    let terms = units.zip(form).filter(|it| !it.1.is_zero()).map(|(unit, it)| unit.scaled(&it.to_rational()));
    terms.fold(Expr::default(), |sum, term| sum + term)
}

impl Modes {
    /// The parts of `ode`. Those that grow, or are driven at resonance, are left out.
    pub fn of(ode: &LinearOde, budget: &Budget) -> Result<Modes, Interrupt> {
        let size = ode.laws.len();
        if size > STABLE_ELLIPSOID_VARIABLES {
            return Ok(Modes::default());
        }
        let mut inputs: Vec<usize> = ode.disturbance.iter().flat_map(|row| row.iter().map(|it| it.0)).collect();
        inputs.sort_unstable();
        inputs.dedup();
        let entry = |rows: &[Vec<(usize, Fraction)>], row: usize, column: usize| {
            rows.get(row)
                .and_then(|row| row.iter().find(|it| it.0 == column))
                .map(|it| it.1.clone())
                .unwrap_or_default()
        };
        let matrix: Rows = (0..=size).map(|row| (0..=size).map(|at| entry(&ode.matrix, row, at)).collect()).collect();
        let pushes = |row| inputs.iter().map(|&input| entry(&ode.disturbance, row, input)).collect();
        let pushes: Rows = (0..=size).map(pushes).collect();
        let (near, units) = (ode.dense_matrix(size + 1), lyapunov::units(&ode.dense_matrix(size)));
        let [mut turning, mut decaying, drifting] = match about_equilibrium(&near, &units) {
            Some(forms) => [Vec::new(), forms, exact::identity(size + 1).into_iter().enumerate().skip(size).collect()],
            None if size <= MIXED_ELLIPSOID_VARIABLES => subspaces(&matrix, budget)?,
            None => return Ok(Modes::default()),
        };
        for (pivot, form) in turning.iter_mut().chain(&mut decaying) {
            let unit = units.get(*pivot).and_then(|it| Fraction::from_f64(*it)).unwrap_or(1.into());
            form.iter_mut().for_each(|entry| *entry = &*entry / &unit);
        }
        let forms = |basis: &[(usize, Vec<Fraction>)]| -> Rows { basis.iter().map(|it| it.1.clone()).collect() };
        let Some(shares) = exact::inverse(&[&turning, &decaying, &drifting].map(|it| forms(it)).concat(), budget)?
        else {
            return Ok(Modes::default());
        };
        let mut parts = Vec::new();
        for (basis, first, damped) in [(&turning, 0, false), (&decaying, turning.len(), true)] {
            let (forms, count) = (forms(basis), basis.len());
            if count == 0 {
                continue;
            }
            budget.spend(200 * count.pow(3) as u64)?;
            let slopes = exact::product(&forms, &matrix);
            let flow: Rows =
                slopes.iter().map(|slope| basis.iter().map(|it| &slope[it.0] / &it.1[it.0]).collect()).collect();
            let mut pushes = exact::product(&forms, &pushes);
            for (at, row) in pushes.iter_mut().enumerate() {
                row.push(&slopes[at][size] - &exact::combination(&flow[at], &forms)[size]);
            }
            let kind = match damped {
                true => lyapunov::decay(&floats(&flow)).map(Kind::Damped),
                false if pushes.iter().flatten().all(Fraction::is_zero) => {
                    Some(Kind::Undamped(conserved(&flow, budget)?))
                }
                false => None,
            };
            let shares = shares.iter().map(|row| row[first..first + count].to_vec()).collect();
            parts.extend(kind.map(|kind| Part { forms, shares, flow: floats(&flow), pushes: floats(&pushes), kind }));
        }
        let drifting = drifting.iter().map(|it| function(ode, &it.1[..size])).filter(|it| it.as_constant().is_none());
        Ok(Modes { parts, drifting: drifting.collect(), inputs })
    }
}

type Basis = Vec<(usize, Vec<Fraction>)>;

/// If the ODE with this `matrix` is stable, the distance of each variable from a short number near its equilibrium.
fn about_equilibrium(matrix: &Matrix, units: &[f64]) -> Option<Basis> {
    let size = units.len();
    let flow = Matrix::from_fn(size, size, |row, column| matrix[(row, column)] * units[column] / units[row]);
    let inverse = Some(flow).filter(lyapunov::is_stable)?.inverse()?;
    let offsets = &inverse * &Matrix::from_fn(size, 1, |row, _| matrix[(row, size)] / units[row]);
    let mut forms: Basis = exact::identity(size + 1).into_iter().enumerate().take(size).collect();
    for (at, form) in &mut forms {
        form[size] = Fraction::from(&dyadic(offsets[(*at, 0)] * units[*at], offsets.max_norm() * units[*at], 44));
    }
    Some(forms)
}

/// The affine functions that belong to the roots that are opposite to others, to the rest, and to zero.
fn subspaces(matrix: &Rows, budget: &Budget) -> Result<[Basis; 3], Interrupt> {
    let mut roots = exact::characteristic(matrix, budget)?;
    let mut zeros = vec![Fraction::from(1)];
    while let Some(zero) = roots.pop_if(|it| it.is_zero()) {
        zeros.push(zero);
    }
    let mirrored = roots.iter().enumerate().map(|(at, it)| if at % 2 == 0 { it.clone() } else { -it }).collect();
    let opposite = exact::common_factor(mirrored, &roots);
    let rest = exact::divide(roots, &opposite).0;
    let [opposite, rest, zeros] =
        [opposite, rest, zeros].map(|it| exact::kernel(exact::transposed(&exact::evaluate(&it, matrix)), budget));
    Ok([opposite?, rest?, zeros?])
}

/// The symmetric `P` for which `A^T P + P A = 0`.
fn conserved(flow: &Rows, budget: &Budget) -> Result<Vec<Conserved>, Interrupt> {
    let size = flow.len();
    let entries: Vec<(usize, usize)> = (0..size).flat_map(|row| (0..=row).map(move |column| (row, column))).collect();
    let place = |row: usize, column: usize| row.max(column) * (row.max(column) + 1) / 2 + row.min(column);
    let equation = |&(row, column): &(usize, usize)| {
        let mut sum = vec![Fraction::default(); entries.len()];
        for (at, (one, other)) in (0..size).flat_map(|at| [(at, (row, column)), (at, (column, row))]) {
            sum[place(one, at)] = &sum[place(one, at)] + &flow[at][other];
        }
        sum
    };
    let square = |it: Vec<Fraction>| -> Rows {
        (0..size).map(|row| (0..size).map(|column| it[place(row, column)].clone()).collect()).collect()
    };
    let basis = exact::kernel(entries.iter().map(equation).collect(), budget)?;
    Ok(basis.into_iter().map(|(free, vector)| (entries[free], square(vector))).collect())
}
