//! Where a condition holds, or a value is read.

use super::{AxisKind, Domain, Real};

/// What an `on` clause names.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Place {
    pub loci: Vec<Locus>,
    pub excepted: Vec<Locus>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Locus {
    Boundary,
    Cut(Cut),
}

/// The points at which one coordinate has a given value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cut {
    pub axis: usize,
    pub position: Real,
    /// On a face, the outward normal's component along the axis: 1 or -1. Elsewhere 0.
    pub outward: i8,
}

impl Domain {
    pub fn cut(&self, axis: usize, position: f64) -> Cut {
        let along = &self.axes[axis];
        let bounded = along.kind == AxisKind::Space && !along.periodic;
        let outward = i8::from(bounded && position == along.upper) - i8::from(bounded && position == along.lower);
        Cut { axis, position: Real(position), outward }
    }

    /// The cuts that make up a locus. The boundary of a box is its faces.
    pub fn cuts(&self, locus: Locus) -> Vec<Cut> {
        if let Locus::Cut(cut) = locus {
            return vec![cut];
        }
        let ends = self.axes.iter().enumerate().flat_map(|(index, axis)| [(index, axis.lower), (index, axis.upper)]);
        ends.map(|(axis, end)| self.cut(axis, end)).filter(|cut| cut.outward != 0).collect()
    }
}

impl Place {
    /// Each cut of the place once, in the order in which they are named.
    pub fn cuts(&self, domain: &Domain) -> Vec<Cut> {
        let mut seen: Vec<Cut> = self.excepted.iter().flat_map(|&locus| domain.cuts(locus)).collect();
        let excepted = seen.len();
        for cut in self.loci.iter().flat_map(|&locus| domain.cuts(locus)) {
            if !seen.contains(&cut) {
                seen.push(cut);
            }
        }
        seen.split_off(excepted)
    }
}
