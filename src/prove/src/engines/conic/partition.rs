//! The radial partition of the derivative space.
//!
//! In a cone, one coordinate *leads*: it is the greatest in magnitude. The ratio of each other coordinate to it lies
//! between two neighbouring planes, which makes one sequence of planes for each. The ratio grows in magnitude if its
//! eigenvalue is the greater and falls if it is the less, so each plane is crossed in one direction only, and the cones
//! can be numbered in the order in which the flow visits them.
//!
//! The ratios of the planes are the odd multiples of `1 / (2 rings + 1)`. Zero is among them only for an exact
//! eigenvector: an approximate one gives a plane that the flow crosses in both directions.

use std::cmp::Ordering;

use super::basis::Axis;
use crate::numeric::Fraction;

/// Between which planes the ratio of a coordinate lies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RatioRange {
    /// How far from zero.
    pub ring: usize,
    /// On which side. For the leading coordinate it is the sign of the coordinate itself.
    pub negative: bool,
}

/// A cone of the partition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DerivativeCone {
    /// The leading coordinate.
    pub lead: usize,
    /// The slice of each coordinate.
    pub slices: Vec<RatioRange>,
}

/// A halfspace through the origin of the derivative space, where a sum of multiples of coordinates is not negative.
pub type Plane = [(usize, i64); 2];

/// The cones of one ODE.
pub struct Partition {
    /// The coordinates.
    pub axes: Vec<Axis>,
    /// The outermost ring, which is at least one.
    pub rings: usize,
}

/// One for a positive side, and minus one for a negative one.
fn sign(negative: bool) -> i64 {
    if negative { -1 } else { 1 }
}

impl Partition {
    /// Whether every cone has a number.
    pub fn numerable(&self) -> bool {
        self.radix().checked_pow(self.axes.len() as u32).and_then(|it| it.checked_mul(self.axes.len() + 1)).is_some()
    }

    fn radix(&self) -> usize {
        2 * self.rings + 2
    }

    /// How the magnitude of the ratio of `axis` to `lead` changes.
    fn trend(&self, lead: usize, axis: usize) -> Ordering {
        self.axes[axis].value.total_cmp(&self.axes[lead].value)
    }

    /// Counts rings in the direction of the flow. Doing so twice gives the ring back.
    fn progress(&self, lead: usize, axis: usize, ring: usize) -> usize {
        if self.trend(lead, axis).is_lt() { self.rings - ring } else { ring }
    }

    /// The number of `cone`. It is positive, and less than that of every cone that the flow can reach from it.
    pub fn number(&self, cone: &DerivativeCone) -> usize {
        let digit =
            |(axis, it): (usize, &RatioRange)| 2 * self.progress(cone.lead, axis, it.ring) + usize::from(it.negative);
        1 + cone.slices.iter().enumerate().map(digit).fold(cone.lead, |number, digit| number * self.radix() + digit)
    }

    /// The cone with a number.
    pub fn cone(&self, number: usize) -> DerivativeCone {
        let digits = |last: usize| (number - 1) / self.radix().pow((self.axes.len() - last) as u32);
        let slice = |axis: usize| {
            let digit = digits(axis + 1) % self.radix();
            RatioRange { ring: self.progress(digits(0), axis, digit / 2), negative: digit % 2 == 1 }
        };
        DerivativeCone { lead: digits(0), slices: (0..self.axes.len()).map(slice).collect() }
    }

    /// Where the ratio of `axis` to the lead of `cone`, on one side of zero, is at most the outer plane of `ring`.
    fn outer(&self, cone: &DerivativeCone, axis: usize, RatioRange { ring, negative }: RatioRange) -> Plane {
        let lead = sign(cone.slices[cone.lead].negative) * (2 * ring + 1) as i64;
        [(cone.lead, lead), (axis, -sign(negative) * (2 * self.rings + 1) as i64)]
    }

    /// `cone` with `axis` in `slice`. The innermost ring has two sides only if a plane parts them.
    fn moved(&self, cone: &DerivativeCone, axis: usize, slice: RatioRange) -> DerivativeCone {
        let mut cone = cone.clone();
        cone.slices[axis] =
            RatioRange { negative: slice.negative && (slice.ring > 0 || self.axes[axis].exact), ..slice };
        cone
    }

    /// The faces of `cone`, each with the cone beyond it if the flow leaves that way.
    pub fn faces(&self, cone: &DerivativeCone) -> Vec<(Plane, Option<DerivativeCone>)> {
        let (lead, mut faces) = (cone.lead, Vec::new());
        if self.axes.len() == 1 {
            faces.push(([(lead, sign(cone.slices[lead].negative)), (lead, 0)], None));
        }
        for (axis, &slice) in cone.slices.iter().enumerate().filter(|it| it.0 != lead) {
            let outward = |slice: RatioRange| {
                let mut next = self.moved(cone, axis, RatioRange { ring: slice.ring + 1, ..slice });
                if slice.ring == self.rings {
                    (next.lead, next.slices[lead].ring, next.slices[axis].ring) = (axis, self.rings, 0);
                }
                (self.outer(cone, axis, slice), self.trend(lead, axis).is_gt().then_some(next))
            };
            faces.push(outward(slice));
            faces.push(match slice.ring.checked_sub(1) {
                Some(ring) => {
                    let inner = RatioRange { ring, ..slice };
                    let next = self.trend(lead, axis).is_lt().then(|| self.moved(cone, axis, inner));
                    (self.outer(cone, axis, inner).map(|(axis, factor)| (axis, -factor)), next)
                }
                None if self.axes[axis].exact => ([(axis, sign(slice.negative)), (lead, 0)], None),
                None => outward(RatioRange { ring: 0, negative: true }),
            });
        }
        faces
    }

    /// The cone that holds a set, if `side` can tell for each plane on the way whether the set is in its halfspace or
    /// in the opposite one.
    pub fn locate<E>(&self, mut side: impl FnMut(Plane) -> Result<bool, E>) -> Result<DerivativeCone, E> {
        let mut cone = DerivativeCone { lead: 0, slices: vec![RatioRange::default(); self.axes.len()] };
        cone.slices[0].negative = !side([(0, 1), (0, 0)])?;
        for axis in 1..self.axes.len() {
            for negative in [false, true] {
                if cone.lead != axis && !side(self.outer(&cone, axis, RatioRange { ring: self.rings, negative }))? {
                    (cone.lead, cone.slices[axis].negative) = (axis, negative);
                }
            }
        }
        let lead = cone.lead;
        for (axis, &Axis { exact, .. }) in self.axes.iter().enumerate().filter(|it| it.0 != lead) {
            let least = if exact {
                [(axis, 1), (lead, 0)]
            } else {
                self.outer(&cone, axis, RatioRange { ring: 0, negative: true })
            };
            let negative = !side(least)?;
            let (mut low, mut high) = (usize::from(negative && !exact), self.rings);
            while low < high {
                let ring = low.midpoint(high);
                if side(self.outer(&cone, axis, RatioRange { ring, negative }))? { high = ring } else { low = ring + 1 }
            }
            cone = self.moved(&cone, axis, RatioRange { ring: low, negative });
        }
        Ok(cone)
    }

    /// The affine function of `plane`, with `part` of each axis for its coordinate.
    pub fn function(&self, plane: Plane, part: fn(&Axis) -> &Vec<Fraction>) -> Vec<Fraction> {
        let [first, second] =
            plane.map(|(axis, factor)| part(&self.axes[axis]).iter().map(move |it| it * &factor.into()));
        first.zip(second).map(|(first, second)| &first + &second).collect()
    }
}
